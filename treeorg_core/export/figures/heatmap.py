"""The heatmap with its trees, folders, tracks, names and keys."""

import math
from dataclasses import dataclass, replace

import numpy as np
from matplotlib.collections import LineCollection
from numpy.typing import NDArray

from ...organization.settings import AXES, NOUNS, Axis
from ...views import colours, heatmap
from ...views.figure_settings import Part
from ...views.folders import Folder
from ...views.tiles import Blocks
from ...views.tracks import Track
from ...views.view import View
from ...wording import counted
from . import captions
from .keys import Group, Key, draw_keys, folder_keys, folder_label, track_keys
from .sheet import LEAST_SIZE, Box, Sheet, fitted, widest, width_of, wrapped

MOST_CELLS = 25_000_000
"""A PDF or SVG holds every cell up to this many. Beyond, neighbouring samples are averaged."""

# In points.
_TALLEST = 560.0
_GAP = 2.0
_LEADER = 10.0
_LONGEST_SAMPLE_NAME = 130.0

_TREES: dict[Axis, Part] = {"samples": "sample-tree", "features": "gene-tree"}
_NAME_SPACING = 1.1
_MOST_NAMED_IN_TREE = 70
_LEAST_DPI, _MOST_DPI = 300, 720
_PREVIEW_BLOCKS = 1200
_SHADES = 101
_MOST_BRANCHES = 400
# Some viewers blur a small picture when they enlarge it.
_LEAST_PIXELS = 600


def draw_heatmap(sheet: Sheet, view: View, *, is_lettered: bool = False) -> float:
    """One that `is_lettered` shares its page: it is lower, and keeps its top left corner free."""
    return _Heatmap(sheet, view, is_lettered).draw()


@dataclass(frozen=True)
class _Names:
    """Those that are written along a side, by position. With a `leader`, only the marked ones."""

    texts: dict[int, str]
    size: float
    leader: float

    @property
    def room(self) -> float:
        longest = widest(self.texts.values(), self.size, bold=True)
        return self.leader + longest + 3 if self.texts else 0


class _Heatmap:
    def __init__(self, sheet: Sheet, view: View, is_lettered: bool) -> None:
        self.sheet, self.view, self.shows = sheet, view, view.choices.figure.shows
        self.sides = {axis: heatmap.side(view, axis) for axis in AXES}
        self.tracks = {a: side.tracks * self.shows("tracks") for a, side in self.sides.items()}
        self.low = {axis: int(side.low) for axis, side in self.sides.items()}
        self.high = {axis: math.ceil(side.high) for axis, side in self.sides.items()}
        self.n = {axis: self.high[axis] - self.low[axis] for axis in AXES}
        self.bands = {axis: self._in_view(side.bands) for axis, side in self.sides.items()}
        self.holders = {axis: self._holders(axis) for axis in AXES}
        self.tree = {
            axis: max(28, 0.1 * sheet.width) * bool(side.outline and self.shows(_TREES[axis]))
            for axis, side in self.sides.items()
        }

        self.length: dict[Axis, float] = {"features": self._height(0.38 if is_lettered else 0.66)}
        self.names = {"features": self._named("features", 0.27 * sheet.width)}
        self.strip = sheet.size + 2
        beside = len(self.tracks["features"]) * self.strip
        self.beside = beside + _GAP * bool(beside)
        self.bar = {"features": self._thickness("features")}
        titles = widest((track.name for track in self.tracks["samples"]), sheet.size) + 5
        self.left = max(
            self.tree["features"] + self._bars("features"),
            min(titles, 0.24 * sheet.width),
            2 * sheet.size * is_lettered,
        )
        # A marked sample's name is centred on its column, and so may reach beyond the last.
        self.right = sheet.width - max(self.beside + self.names["features"].room, 1)
        self.length["samples"] = self.right - self.left
        self.names["samples"] = self._named("samples", _LONGEST_SAMPLE_NAME)
        self.bar["samples"] = self._thickness("samples")
        self.top = self.tree["samples"] + self._bars("samples") + sheet.size / 2
        self.bottom = self.top + self.length["features"]
        self.printed = self.blocks = self._blocks()
        if sheet.page.is_preview:
            self.blocks = {a: side.blocks(_PREVIEW_BLOCKS) for a, side in self.sides.items()}

    def draw(self) -> float:
        shades = heatmap.shades(self.view, self.blocks["features"], self.blocks["samples"], _SHADES)
        box = self.left, self.top, self.length["samples"], self.length["features"]
        self._picture(box, colours.rgb(self._ramp())[shades], AXES)
        below = self.bottom + _GAP
        for track in self.tracks["samples"]:
            below = self._track(track, below)
        annotated = [self._annotation(*each) for each in enumerate(self.tracks["features"])]
        for axis in AXES:
            self._tree(axis)
            self._names(axis, below)
            for folder in (*self.holders[axis], *self.bands[axis]):
                self._bar(folder)
        bottom = max([below + self.names["samples"].room, *annotated]) + 3
        return draw_keys(self.sheet, self.sheet.note(bottom, self._extent()) + 3, self._keys())

    def _height(self, share: float) -> float:
        """A share of the width, or more if that lets every listed or marked gene be named."""
        n, side = self.n["features"], self.sides["features"]
        usual = min(max(share * self.sheet.width, 130), 2 * self.sheet.size * max(n, 3))
        most = _MOST_NAMED_IN_TREE if side.outline else _TALLEST / LEAST_SIZE / _NAME_SPACING
        named = (n if n <= most else len(side.marks)) * self.shows("names")
        return max(usual, min(_TALLEST, named * self.sheet.small * _NAME_SPACING))

    def _blocks(self) -> dict[Axis, Blocks]:
        page, n = self.sheet.page, self.n
        most = {"features": n["features"], "samples": MOST_CELLS // n["features"]}
        if page.kind == "png":
            densest = max(72 * n[axis] / self.length[axis] for axis in AXES)
            page.dpi = min(max(_LEAST_DPI, math.ceil(densest) + 1), _MOST_DPI)
            most = {axis: int(self.length[axis] * page.dpi / 72) for axis in AXES}
        return {
            a: Blocks.covering(self.low[a], self.high[a], side.n, page.most_blocks or most[a])
            for a, side in self.sides.items()
        }

    def _track(self, track: Track, top: float) -> float:
        lines = wrapped(track.name, self.left - 5, self.sheet.size)
        height = max(self.strip, len(lines) * self.sheet.leading)
        box = self.left, top, self.length["samples"], height - 1
        self._picture(box, self._pixels(track, "samples"), ("samples",))
        margin = (height - 1 - len(lines) * self.sheet.leading) / 2
        self.sheet.lines(self.left - 4, top + margin, lines, ha="right")
        return top + height

    def _annotation(self, column: int, track: Track) -> float:
        left, width = self.right + _GAP + column * self.strip, self.strip - 1
        pixels = self._pixels(track, "features").transpose(1, 0, 2)
        self._picture((left, self.top, width, self.length["features"]), pixels, ("features",))
        name = fitted(track.name, _LONGEST_SAMPLE_NAME, self.sheet.size)
        self.sheet.text(left + width / 2, self.bottom + 3, name, rotation=90, ha="right")
        return self.bottom + 3 + width_of(name, self.sheet.size)

    def _pixels(self, track: Track, axis: Axis) -> NDArray[np.uint8]:
        return colours.rgb([colours.MISSING, *track.colours])[
            track.in_blocks(self.blocks[axis]) + 1
        ]

    def _picture(self, box: Box, pixels: NDArray[np.uint8], along: tuple[Axis, ...]) -> None:
        """Pixels stand for blocks `along` these axes. Across any other, they fill the box."""
        panel, ends, limits = self.sheet.panel(*box), {}, {}
        for dimension, axis in enumerate(reversed(AXES)):
            count, blocks = pixels.shape[dimension], self.blocks[axis]
            ends[axis] = limits[axis] = 0, 1
            if axis in along:
                ends[axis] = blocks.start, blocks.start + count * blocks.size
                limits[axis] = self.low[axis], self.high[axis]
                rule = panel.axvline if axis == "samples" else panel.axhline
                for folder in self.bands[axis][1:]:
                    rule(folder.start, color="white", linewidth=0.6)
            if 1 < count <= _LEAST_PIXELS // 2:
                pixels = pixels.repeat(_LEAST_PIXELS // count, dimension)
        extent = (*ends["samples"], *ends["features"][::-1])
        panel.imshow(pixels, extent=extent, aspect="auto", interpolation="none")
        panel.set(xlim=limits["samples"], ylim=limits["features"][::-1])

    def _tree(self, axis: Axis) -> None:
        outline, folders, depth = self.sides[axis].outline, self.sides[axis].bands, self.tree[axis]
        if outline is None or not depth:
            return
        low, high = self.low[axis], self.high[axis]
        count = min(_MOST_BRANCHES, int(self.length[axis]))
        opened = {int(node) for node in outline.largest(low, high, count)}
        opened |= outline.above(self.view.choices.bounds[axis]) if folders else set()
        walks = [outline.walk(outline.root, opened, {folder.node for folder in folders})]
        walks += [outline.walk(folder.node, opened, set()) for folder in folders]
        inks = [colours.TRUNK, *(folder.colour for folder in folders)]
        highest = outline.top(low, high)
        if axis == "samples":
            foot = self.top - self._bars(axis)
            panel = self.sheet.panel(self.left, foot - depth, self.length[axis], depth)
            panel.set(xlim=(low, high), ylim=(0, highest))
            for node, verdict in captions.verdict_marks(self.view, self.sides[axis]).items():
                x = self.left + self._along(axis, outline.centre(node))
                y = foot - depth * outline.height[node] / highest
                self.sheet.dot(x, y, colours.VERDICTS[verdict])
        else:
            depth = self.left - self._bars(axis) - 1
            panel = self.sheet.panel(1, self.top, depth, self.length[axis])
            panel.set(xlim=(highest, 0), ylim=(high, low))
        lines = [np.column_stack(walk if axis == "samples" else walk[::-1]) for walk in walks]
        widths = [0.7] + [0.4] * len(folders)
        panel.add_collection(LineCollection(lines, colors=inks, linewidths=widths), autolim=False)

    def _holders(self, axis: Axis) -> list[Folder]:
        """The named branches that hold several open folders. Each gets a bar above theirs."""
        side = self.sides[axis]
        places = (place for place, name in self.view.choices.names if name and place[0] == axis)
        named = filter(None, map(self.view.at, places)) if side.outline else ()
        holding = [f for f in named if any(_holds(f, band) for band in side.bands)]
        return sorted(self._in_view(holding), key=lambda folder: (folder.start, -folder.size))

    def _tier(self, folder: Folder) -> int:
        return sum(_holds(holder, folder) for holder in self.holders[folder.axis])

    def _bars(self, axis: Axis) -> float:
        """The room that all tiers of a side's bars take."""
        tiers = max((1 + self._tier(folder) for folder in self.bands[axis]), default=0)
        return (tiers and self.bar[axis] + (tiers - 1) * (self.sheet.size + 5)) + _GAP

    def _thickness(self, axis: Axis) -> float:
        """Enough for the numbers that fit only across the bar."""
        size = self.sheet.small
        across = (
            folder.number
            for folder in self.bands[axis]
            if size < self._span(folder)[1] <= width_of(folder.number, size, bold=True) + 2
        )
        return max(self.sheet.size + 5, min(widest(across, size, bold=True) + 3, 4 * size))

    def _bar(self, folder: Folder) -> None:
        axis, sheet, (start, length) = folder.axis, self.sheet, self._span(folder)
        inset = self._bars(axis) - self._tier(folder) * (sheet.size + 5)
        thickness = sheet.size + 5 if folder in self.holders[axis] else inset - _GAP
        if axis == "samples":
            box = (self.left + start, self.top - inset, length, thickness)
        else:
            box = (self.left - inset, self.top + start, thickness, length)
        sheet.box(*box, folder.colour, edgecolor="white", linewidth=min(0.6, length / 4))
        x, y, turn = box[0] + box[2] / 2, box[1] + box[3] / 2, 90 * (axis == "features")
        ways = [
            (text, size, turn)
            for text in (folder_label(self._own(folder)), folder.number)
            for size in (sheet.size, sheet.small)
            if width_of(text, size, bold=True) + 2 < length
        ]
        if length > sheet.small and width_of(folder.number, sheet.small, bold=True) + 2 < thickness:
            ways.append((folder.number, sheet.small, 90 - turn))
        for text, size, rotation in ways[:1]:
            ink = colours.text_on(folder.colour)
            sheet.text(x, y, text, size, bold=True, ha="center", color=ink, rotation=rotation)

    def _own(self, folder: Folder) -> Folder:
        """Without the name that it only takes from the bar above it."""
        inherits = self._tier(folder) and folder.place not in dict(self.view.choices.names)
        return replace(folder, name="") if inherits else folder

    def _named(self, axis: Axis, room: float) -> _Names:
        """Every name if they fit, or else the marked ones."""
        side, most = self.sides[axis], int(self.length[axis] / LEAST_SIZE / _NAME_SPACING + 1e-6)
        everyone = self.n[axis] <= most
        positions = range(self.low[axis], self.high[axis]) if everyone else side.marks
        positions = positions[:: max(1, math.ceil(len(positions) / most))]
        size = min(self.sheet.small, self.length[axis] / max(1, len(positions)) / _NAME_SPACING)
        texts = {at: fitted(side.labels[at], room, size, bold=True) for at in positions}
        return _Names(texts if self.shows("names") else {}, size, 0 if everyone else _LEADER)

    def _names(self, axis: Axis, below: float) -> None:
        names, side, right = self.names[axis], self.sides[axis], self.right + self.beside
        lead, spacing = names.leader, names.size * _NAME_SPACING
        exact = np.array([self._along(axis, position + 0.5) for position in names.texts])
        spaced = heatmap.spread(exact, spacing, 0, self.length[axis]) if lead else exact
        # Where every name is marked, none needs to stand out.
        marks = set(side.marks) if len(side.marks) < self.n[axis] else set()
        for (position, name), at, to in zip(names.texts.items(), exact, spaced, strict=True):
            route, bold = (
                [(0, at), (0.2 * lead, at), (0.85 * lead, to), (lead, to)],
                position in marks,
            )
            if axis == "features":
                line = [(right + out, self.top + along) for out, along in route]
                self.sheet.text(right + lead + 2, self.top + to, name, names.size, bold=bold)
            else:
                line = [(self.left + along, below + out) for out, along in route]
                x, y = self.left + to, below + lead + 1
                self.sheet.text(x, y, name, names.size, bold=bold, rotation=90, ha="right")
            if lead:
                self.sheet.line(line)

    def _keys(self) -> list[Group]:
        view, samples, limit = self.view, self.sides["samples"], heatmap.colour_limit(self.view)
        scale = heatmap.value_name(view), [Key(tuple(self._ramp()), f"−{limit:g}", f"{limit:g}")]
        if not self.shows("keys"):
            return [scale]
        listed = {
            axis: sorted(
                map(self._own, [*self.holders[axis], *view.described(axis)]),
                key=lambda folder: (folder.start, -folder.size),
            )
            for axis in AXES
        }
        verdicts = {*captions.verdict_marks(view, samples).values()}
        dots = [
            Key((colours.VERDICTS[verdict],), verdict, shape="dot")
            for verdict in captions.VERDICT_WORDS
            if verdict in verdicts
        ]
        tracks = self.tracks["samples"]
        if samples.outline is None and view.choices.group_by:
            # The first track is of the folders, which have their own key.
            grouping = [view.track(view.choices.group_by)] * bool(samples.bands)
            tracks = [*{track.name: track for track in (*grouping, *tracks[1:])}.values()]
        has_genes = self.sides["features"].outline
        return [
            scale,
            ("Folders", folder_keys(listed["samples"])),
            ("Splits", dots),
            ("Gene folders", folder_keys(f for f in listed["features"] if f.name and has_genes)),
            *track_keys([*tracks, *self.tracks["features"]]),
        ]

    def _extent(self) -> str:
        said = [" × ".join(captions.extent(self.sides[axis]) for axis in reversed(AXES))]
        sizes = {axis: self.printed[axis].size for axis in reversed(AXES)}
        if means := [counted(size, NOUNS[axis]) for axis, size in sizes.items() if size > 1]:
            said.append(f"each cell is the mean of {' × '.join(means)}")
        if self.sides["samples"].outline is None:
            said.append(f"samples ordered by {self.view.choices.group_by}")
        for axis, side in self.sides.items():
            if 0 < (named := len(self.names[axis].texts)) < len(side.marks):
                said.append(f"{named:,} of {len(side.marks):,} marked {NOUNS[axis]}s are named")
        return "; ".join(said)

    def _ramp(self) -> list[str]:
        return colours.ramp(heatmap.colour_stops(self.view), _SHADES)

    def _in_view(self, folders: list[Folder]) -> list[Folder]:
        return [f for f in folders if f.start < self.high[f.axis] and f.stop > self.low[f.axis]]

    def _along(self, axis: Axis, position: float) -> float:
        share = (position - self.low[axis]) / self.n[axis]
        return min(max(share, 0), 1) * self.length[axis]

    def _span(self, folder: Folder) -> tuple[float, float]:
        start, stop = (self._along(folder.axis, end) for end in (folder.start, folder.stop))
        return start, stop - start


def _holds(outer: Folder, inner: Folder) -> bool:
    return outer.start <= inner.start and inner.stop <= outer.stop and inner.size < outer.size
