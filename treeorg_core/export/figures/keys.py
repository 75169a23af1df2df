"""The keys to a figure's colours, flowed into lines."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal

from ...views import colours
from ...views.folders import Folder
from ...views.tracks import Track
from .sheet import FAINT, Sheet, number_text, widest, width_of, wrapped

_RAMP_EMS = 6.5
_GAP = 3.0


@dataclass(frozen=True)
class Key:
    """One colour and its label, or a ramp from `label` to `high`."""

    colours: tuple[str, ...]
    label: str
    high: str = ""
    shape: Literal["square", "dot"] = "square"


Group = tuple[str, list[Key]]


def folder_label(folder: Folder) -> str:
    return ": ".join(filter(None, [folder.number, folder.name]))


def folder_keys(folders: Iterable[Folder]) -> list[Key]:
    return [Key((f.colour,), f"{folder_label(f)} (n = {f.size:,})") for f in folders]


def track_keys(tracks: Sequence[Track], missing: str = colours.MISSING) -> list[Group]:
    """One group for each set of tracks that share their classes and colours."""
    alike: dict[object, list[Track]] = {}
    for track in tracks:
        alike.setdefault((track.span, *track.classes, *track.colours), []).append(track)
    groups = []
    for same in alike.values():
        first, present = same[0], {code for track in same for code in track.codes.tolist()}
        named = enumerate(zip(first.colours, first.classes, strict=False))
        keys = [Key((ink,), name) for code, (ink, name) in named if code in present]
        if first.span:
            low, high = (number_text(float(f"{e:.3g}") if abs(e) < 1000 else e) for e in first.span)
            keys = [Key(tuple(first.colours), low, high)]
        keys += [Key((missing,), "missing")] * (-1 in present)
        groups.append((", ".join(track.name for track in same), keys))
    return groups


def draw_keys(sheet: Sheet, top: float, groups: list[Group]) -> float:
    """Headings stand in a column of their own where there is room. Returns where the keys end."""
    size, groups = sheet.size, [group for group in groups if group[1]]
    widths = [width_of(heading, size, bold=True) + size for heading, _ in groups]
    indent = max((width for width in widths if width < 0.3 * sheet.width), default=0.0)
    for (heading, keys), width in zip(groups, widths, strict=True):
        below = sheet.paragraph(top, heading, bold=True)
        x, y, bottom = (indent, top, below) if width <= indent else (indent, below, below)
        for key in keys:
            ramp = _RAMP_EMS * size + _GAP + width_of(key.high, size)
            mark = _GAP + (ramp if key.high else size)
            lines = [key.label]
            if not key.high:
                lines = wrapped(key.label, sheet.width - indent - mark, size)
            length = mark + widest(lines, size)
            if x + length > sheet.width:
                x, y = min(indent, sheet.width - length), bottom + 1 if x > indent else y
            _draw_key(sheet, x, y, key, lines)
            x, bottom = x + length + 1.2 * size, max(bottom, y + max(1, len(lines)) * sheet.leading)
        top = bottom + 2.5
    return top


def _draw_key(sheet: Sheet, x: float, top: float, key: Key, lines: list[str]) -> None:
    side, y = 0.9 * sheet.size, top + sheet.leading / 2
    if key.high:
        start, length = x + width_of(key.label, sheet.size) + _GAP, _RAMP_EMS * sheet.size
        panel = sheet.panel(start, y - side / 2, length, side)
        panel.imshow(colours.rgb(key.colours)[None], aspect="auto", interpolation="none")
        sheet.text(x, y, key.label)
        sheet.text(start + length + _GAP, y, key.high)
        return
    if key.shape == "dot":
        sheet.dot(x + side / 2, y, key.colours[0])
    else:
        edge = {"edgecolor": FAINT, "linewidth": 0.4} if key.colours[0] == colours.MISSING else {}
        sheet.box(x, y - side / 2, side, side, key.colours[0], **edge)
    sheet.lines(x + side + _GAP, top, lines)
