"""Where the samples of each folder of one run go in another."""

import numpy as np
from matplotlib.patches import Polygon
from numpy.typing import NDArray

from ...views import outcomes
from ...views.folders import Folder
from ...views.view import View
from . import captions
from .keys import folder_label
from .sheet import Sheet, widest, wrapped

# In points.
_NODE = 8.0
_GAP = 4.0


def draw_flow(sheet: Sheet, view: View) -> float:
    other, match = captions.compared_run(view)
    shared, folders = outcomes.shared_folders(view, other), (view.folders(), other.folders())
    moves = np.zeros([len(side) for side in folders], int)
    np.add.at(moves, (shared["first"], shared["second"]), 1)
    sizes = moves.sum(axis=1), moves.sum(axis=0)
    labels = [_labels(sheet, *side) for side in zip(folders, sizes, strict=True)]
    rooms = [widest((line for lines in side for line in lines), sheet.size) + 3 for side in labels]
    left, right = rooms[0] + _NODE, sheet.width - rooms[1] - _NODE

    half = sheet.width / 2 - _GAP
    titles = [wrapped(text, half, sheet.size, bold=True) for text in ("This run", other.title)]
    top = _GAP + max(
        sheet.lines(0, 0, titles[0], bold=True),
        sheet.lines(sheet.width, 0, titles[1], bold=True, ha="right"),
    )
    scale, starts, bottom = min(0.55 * sheet.width, 220) / len(shared), [], top
    for side, (x, text_x, align) in enumerate(
        [(left - _NODE, left - _NODE - 3, "right"), (right, right + _NODE + 3, "left")]
    ):
        # A folder takes the room of its bar or of its label, whichever is taller.
        bars, texts = sizes[side] * scale, np.array([*map(len, labels[side])]) * sheet.leading
        slots = np.maximum(bars, texts) + _GAP * (bars > 0)
        middles = top + np.cumsum(slots) - slots / 2
        for folder, lines, y, bar in zip(folders[side], labels[side], middles, bars, strict=True):
            sheet.box(x, y - bar / 2, _NODE, bar, folder.colour)
            sheet.lines(text_x, y - len(lines) * sheet.leading / 2, lines, ha=align)
        starts.append(middles - bars / 2)
        bottom = max(bottom, top + slots.sum())

    leaving = starts[0][:, None] + (moves.cumsum(axis=1) - moves) * scale
    arriving = starts[1][None] + (moves.cumsum(axis=0) - moves) * scale
    share = np.linspace(0, 1, 33)
    for move in zip(*np.nonzero(moves), strict=True):
        edge = leaving[move] + (arriving[move] - leaving[move]) * share**2 * (3 - 2 * share)
        upper = np.column_stack([left + (right - left) * share, edge])
        outline = np.vstack([upper, np.add(upper[::-1], [0, moves[move] * scale])])
        sheet.add(Polygon(outline, facecolor=folders[0][move[0]].colour, alpha=0.35, linewidth=0))
    score = f"ARI {captions.ari_text(match)}, n = {match.n:,}"
    return sheet.note(bottom, score * view.choices.figure.shows("statistics"))


def _labels(sheet: Sheet, folders: list[Folder], sizes: NDArray[np.int64]) -> list[list[str]]:
    return [
        wrapped(f"{folder_label(folder)} ({size:,})" * bool(size), 0.3 * sheet.width, sheet.size)
        for folder, size in zip(folders, sizes, strict=True)
    ]
