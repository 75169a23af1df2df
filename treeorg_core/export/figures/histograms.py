"""A histogram of the label's classes for each folder, side by side."""

import math
from itertools import accumulate

from ...views import colours
from ...views.folders import Folder
from ...views.tracks import Track
from ...views.view import View
from . import captions
from .keys import folder_label
from .sheet import FAINT, INK, Sheet, widest, width_of, wrapped

# In points.
_GAP = 3.0
_RULE = 2.5
_WIDEST = 130.0


def draw_histograms(sheet: Sheet, view: View) -> float:
    track, folders = view.label_track, view.groups
    assert track
    names = [wrapped(name, 0.3 * sheet.width, sheet.size) for name in track.classes]
    left = widest((line for lines in names for line in lines), sheet.size) + 4
    words = (word for folder in folders for word in folder_label(folder).split())
    most = f"{max(folder.size for folder in folders):,}"
    least = _GAP + max(
        min(widest(words, sheet.size, bold=True), 9 * sheet.size),
        width_of(f"n = {most}", sheet.small),
        2 * width_of(most, sheet.small) + 6,
    )
    rows = math.ceil(len(folders) / max(1, int((sheet.width - left + _GAP) / least)))
    per_row = math.ceil(len(folders) / rows)
    width = min(_WIDEST, (sheet.width - left + _GAP) / per_row - _GAP)
    # A single row of few classes gets thicker bars.
    pitch = (sheet.leading + 1) * min(max(10 / len(names) / rows, 1), 1.8)
    heights = (max(pitch, len(lines) * sheet.leading + 1) for lines in names)
    edges, top = list(accumulate(heights, initial=0.0)), 0.0

    for first in range(0, len(folders), per_row):
        row = folders[first : first + per_row]
        columns = [sheet.part(left + at * (width + _GAP), top, width) for at in range(len(row))]
        head = max(map(_heading, columns, row)) + sheet.leading + 1
        for column, folder in zip(columns, row, strict=True):
            _bars(column, track, folder, [head + edge for edge in edges], 0.76 * pitch)
        for lines, above, below in zip(names, edges, edges[1:], strict=False):
            y = top + head + (above + below - len(lines) * sheet.leading) / 2
            sheet.lines(left - 4, y, lines, ha="right")
        top += head + edges[-1] + 6

    match = captions.label_match(view)
    score = f"ARI {captions.ari_text(match)}. " if match else ""
    return sheet.note(
        top - 2, f"{score}Share of each folder by {track.name} (0 to 100%), with counts"
    )


def _heading(sheet: Sheet, folder: Folder) -> float:
    lines = wrapped(folder_label(folder), sheet.width, sheet.size, bold=True)
    sheet.box(0, 0, sheet.width, _RULE, folder.colour)
    return sheet.lines(sheet.width / 2, _RULE + 1.5, lines, bold=True, ha="center")


def _bars(sheet: Sheet, track: Track, folder: Folder, edges: list[float], thickness: float) -> None:
    counts = track.counts(folder.positions)
    sheet.box(0, _RULE, sheet.width, edges[-1] + 1 - _RULE, folder.colour, alpha=0.07, zorder=0)
    above = edges[0] - 1 - sheet.leading / 2
    sheet.text(
        sheet.width / 2, above, f"n = {folder.size:,}", sheet.small, ha="center", color=FAINT
    )
    for count, ink, top, bottom in zip(counts, track.colours, edges, edges[1:], strict=False):
        if not count:
            continue
        length, y, text = sheet.width * count / counts.sum(), (top + bottom) / 2, f"{count:,}"
        sheet.box(0, y - thickness / 2, length, thickness, ink)
        if length + width_of(text, sheet.small) + 2.5 <= sheet.width:
            sheet.text(length + 1.5, y, text, sheet.small, color=INK)
        else:
            sheet.text(length - 1.5, y, text, sheet.small, ha="right", color=colours.text_on(ink))
