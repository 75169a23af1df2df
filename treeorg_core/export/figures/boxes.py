"""A gene, or a gene folder's mean, in each folder of samples."""

import math

import numpy as np
from matplotlib.colors import to_rgba
from matplotlib.ticker import MaxNLocator

from ...errors import InputError
from ...views import genes
from ...views.view import View
from .keys import draw_keys, folder_keys
from .sheet import INK, MOST_SHAPES, TICK, Sheet, number_text, widest, wrapped

_FEW = 20


def draw_boxes(sheet: Sheet, view: View) -> float:
    plotted, folders, size = genes.plotted(view), view.groups, sheet.size
    assert plotted
    name, values, value_name = plotted
    if not len(known := values[np.isfinite(values)]):
        raise InputError(f"{name} has no value in these samples.")
    margin = 0.05 * float(np.ptp(known)) or 0.5
    low, high = float(known.min()) - margin, float(known.max()) + margin
    ticks = [round(t, 12) for t in MaxNLocator(5).tick_values(low, high) if low <= t <= high]
    labels = list(map(number_text, ticks))

    top, height = sheet.paragraph(0, name, bold=True) + size, min(0.55 * sheet.width, 190)
    title = wrapped(value_name, height, size)
    left = len(title) * sheet.leading + 2 + widest(labels, size) + TICK
    width = sheet.width - left - size / 2
    axes = sheet.axes(left, top, width, height)
    for place, folder in enumerate(folders):
        inside, ink = values[folder.positions][np.isfinite(values[folder.positions])], folder.colour
        if not len(inside):
            continue
        jitter = np.random.default_rng(0).uniform(-0.22, 0.22, len(inside))
        few = len(inside) <= _FEW
        dots = axes.scatter(place + jitter, inside, 10 if few else 2.5, ink, linewidths=0)
        # A few dots lie over their box, which would hide them. Many would hide the box.
        dots.set(alpha=0.9 if few else 0.5, zorder=3 * few, rasterized=len(known) > MOST_SHAPES)
        line = {"color": INK, "linewidth": 0.6}
        axes.boxplot(
            inside,
            positions=[place],
            widths=0.6,
            showfliers=False,
            patch_artist=True,
            manage_ticks=False,
            boxprops={"facecolor": to_rgba(ink, 0.15), "edgecolor": INK, "linewidth": 0.6},
            medianprops=line | {"linewidth": 1.1},
            whiskerprops=line,
            capprops=line,
        )

    numbers, each = [folder.number for folder in folders], width / (len(folders) + 0.2)
    turned = widest(numbers, size) + size / 2 > each
    step = math.ceil(sheet.leading / each) if turned else 1
    axes.set_xticks(range(len(folders))[::step], numbers[::step], rotation=90 * turned)
    axes.set_yticks(ticks, labels)
    axes.set(xlim=(-0.6, len(folders) - 0.4), ylim=(low, high))
    sheet.upright(top + height / 2, title)
    below = top + height + TICK + (widest(numbers, size) + 2 if turned else sheet.leading)
    bottom = sheet.lines(left + width / 2, below, ["Sample folder"], ha="center") + 3
    keys = folder_keys(folders) * view.choices.figure.shows("keys")
    return draw_keys(sheet, bottom, [("Folders", keys)])
