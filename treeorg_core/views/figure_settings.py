"""How a view's figures are set for print."""

from dataclasses import dataclass
from typing import Literal, get_args

Width = Literal[89, 120, 183]
FontSize = Literal[5, 6, 7, 8, 9, 10]
Part = Literal[
    "heatmap", "histograms", "curves", "legend", "first-cohort", "sample-tree", "gene-tree",
    "verdicts", "tracks", "names", "keys", "bands", "at-risk", "statistics",
]  # fmt: skip

WIDTHS: tuple[Width, ...] = get_args(Width)
FONT_SIZES: tuple[FontSize, ...] = get_args(FontSize)
PARTS: tuple[Part, ...] = get_args(Part)


@dataclass(frozen=True)
class FigureSettings:
    width: Width | None = None
    """In millimetres. None is each figure's usual width."""
    font_size: FontSize = 7
    omit: tuple[Part, ...] = ()

    def shows(self, part: Part) -> bool:
        return part not in self.omit
