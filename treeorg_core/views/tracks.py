"""Clinical columns as strips of colour."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..cohorts.columns import is_amount, natural_order
from ..cohorts.roles import category_text
from ..errors import InputError
from ..wording import quoted
from . import colours
from .tiles import Blocks

_MOST_CLASSES = len(colours.CLASSES)
_MOST_GRADES = 4
_SHADES = 32
_LAYERS = 12
_DEFAULT_COUNT = 4
_MARKER_NAME = re.compile(r"(?i)^(er|pr|her2|receptor|msi|grade|stage)([ _.-]?(status|ihc))?$")
_ANSWERS = dict.fromkeys(("negative", "neg", "-", "no", "false"), 0)
_ANSWERS |= dict.fromkeys(("positive", "pos", "+", "yes", "true"), 1)


@dataclass(frozen=True)
class ClassStyle:
    """Classes of a column in the user's order, each with its colour. Any others follow them."""

    column: str
    classes: tuple[tuple[str, str], ...]

    def __post_init__(self) -> None:
        for _, colour in self.classes:
            if not colours.is_colour(colour):
                raise InputError(f"{quoted(colour)} is not a colour such as #0072B2.")


@dataclass(frozen=True, eq=False)
class Track:
    """`codes` index `colours`, with -1 for missing. An amount has a `span`, classes have names."""

    name: str
    codes: NDArray[np.int64]
    colours: list[str]
    classes: list[str]
    span: tuple[float, float] | None = None

    def counts(self, positions: slice) -> NDArray[np.intp]:
        """How many of these samples are in each class."""
        codes = self.codes[positions]
        return np.bincount(codes[codes >= 0], minlength=len(self.classes))

    def like(self, other: "Track | None") -> "Track":
        """With the rows and colours that `other` gives the classes which both have."""
        if other is None or set(other.classes).isdisjoint(self.classes):
            return self
        added = [name for name in self.classes if name not in other.classes]
        unused = [colour for colour in colours.CLASSES if colour not in other.colours]
        unused += [colours.OTHER_CLASSES] * len(added)
        classes = [*other.classes, *added]
        # The last entry keeps the code of a missing label at -1.
        codes = np.array([*map(classes.index, self.classes), -1])[self.codes]
        return Track(self.name, codes, [*other.colours, *unused[: len(added)]], classes)

    @property
    def style(self) -> ClassStyle:
        return ClassStyle(self.name, tuple(zip(self.classes, self.colours, strict=False)))

    def styled(self, styles: tuple[ClassStyle, ...]) -> "Track":
        """With the order and colours that `styles` has for its column."""
        wanted = next((dict(style.classes) for style in styles if style.column == self.name), None)
        if not wanted or self.span:
            return self
        usual = dict(zip(self.classes, self.colours, strict=True))
        classes = [name for name in wanted | usual if name in usual]
        codes = np.array([*map(classes.index, self.classes), -1])[self.codes]
        inks = [(usual | wanted)[name] for name in classes]
        return replace(self, codes=codes, colours=inks, classes=classes)

    def in_blocks(self, blocks: Blocks) -> NDArray[np.int64]:
        """A picture of codes, a column for each block: its mean amount, or its classes stacked."""
        codes = self.codes[blocks.start : blocks.stop]
        block, sizes = np.arange(len(codes)) // blocks.size, np.diff(blocks.edges)
        if self.span:
            known, sums = np.bincount(block, codes >= 0), np.bincount(block, np.maximum(codes, 0))
            return np.where(known > 0, (sums / np.maximum(known, 1)).round(), -1).astype(np.int64)[
                None
            ]
        layers = 1 if blocks.size == 1 else _LAYERS
        # Each block starts its layers elsewhere, so that a rare class keeps its share of the strip.
        shares = (np.arange(layers)[:, None] + np.arange(len(sizes)) * 0.618 % 1) / layers
        ordered = codes[np.lexsort((codes, block))]
        return np.asarray(
            ordered[np.arange(len(sizes)) * blocks.size + (shares * sizes).astype(int)]
        )


def make_track(
    name: str, column: pd.Series, samples: pd.Index, *, as_classes: bool = False
) -> Track:
    """The track of `samples`. Colours come from the whole `column`, so refinements keep them."""
    if not as_classes and is_amount(column):
        return amount_track(name, column, samples)

    text = category_text(column)
    counts = text.value_counts()
    classes = sorted(counts.index[:_MOST_CLASSES], key=natural_order)
    palette = _palette(classes, is_label=as_classes)
    if (
        not as_classes
        and pd.api.types.is_numeric_dtype(column)
        and 2 < len(classes) <= _MOST_GRADES
    ):
        palette = colours.ramp(colours.AMOUNTS, len(classes) + 1)[1:]
    text = text.reindex(samples)
    codes = pd.Index(classes, dtype=object).get_indexer(text).astype(np.int64)
    if len(counts) > _MOST_CLASSES:
        codes[(codes < 0) & text.notna().to_numpy()] = len(classes)
        classes.append(f"{len(counts) - _MOST_CLASSES} rarer values")
        palette.append(colours.OTHER_CLASSES)
    return Track(name, codes, palette, classes)


def amount_track(name: str, column: pd.Series, samples: pd.Index) -> Track:
    finite = column.astype(float).where(np.isfinite(column.astype(float)))
    low, high = map(float, np.nan_to_num([finite.min(), finite.max()]))
    shades = ((finite.reindex(samples) - low) / (high - low or 1) * (_SHADES - 1)).round()
    palette = colours.ramp(colours.AMOUNTS, _SHADES)
    return Track(name, shades.fillna(-1).to_numpy(np.int64), palette, [], (low, high))


def _palette(classes: list[str], *, is_label: bool) -> list[str]:
    """Light and dark for no and yes, and hues for the rest."""
    hues = iter(colours.CLASSES if is_label else colours.MORE_CLASSES)
    shades = [_ANSWERS.get(name.casefold(), _ANSWERS.get(name[-1:])) for name in classes]
    if len(classes) == 2 and set(shades) != {0, 1}:
        shades = [0, 1]
    if not shades.count(0) == shades.count(1) == 1:
        shades = [None] * len(classes)
    return [next(hues) if shade is None else colours.TWO_CLASSES[shade] for shade in shades]


def default_tracks(clinical: pd.DataFrame, label: str | None, taken: set[str]) -> list[str]:
    """The label, then well-known markers; failing those, columns with few classes."""
    usable = [
        name
        for name, column in clinical.items()
        if name != label and name not in taken and column.notna().mean() > 0.5
        if 2 <= column.nunique() <= min(8, max(2, len(column) // 2))
    ]
    markers: dict[str, str] = {}
    for name in usable:
        if match := _MARKER_NAME.match(name):
            markers.setdefault(match[1].lower(), name)
    return [*([label] if label else []), *(markers.values() or usable)][:_DEFAULT_COUNT]
