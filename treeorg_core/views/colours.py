"""The colours of folders, clinical values and expression, the same on screen and in exports."""

import re

import numpy as np
from numpy.typing import NDArray

# Okabe and Ito's palette suits colour-blind readers. No twenty colours do, hence the numbers.
FOLDERS = (
    "#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#6F4FB0", "#C9B800",
    "#8C613C", "#1B9AAA", "#B2182B", "#8FBF6F", "#27408B", "#F2789F", "#5C7A29", "#B794F4",
    "#0B5563", "#D2A679", "#7A1F6B", "#708090",
)  # fmt: skip
GENE_FOLDERS = ("#566173", "#8D97A8")
# Paul Tol's colours, none of which a folder has, so that a subtype is not taken for one.
CLASSES = (
    "#882255", "#DDCC77", "#332288", "#88CCEE", "#117733", "#CC6677", "#44AA99", "#AA4499",
    "#999933", "#EE8866", "#004488", "#BBCC33", "#FFAABB", "#663333", "#77AADD", "#225555",
)  # fmt: skip
# For the other tracks, beginning far from the label's colours and from the two greys.
MORE_CLASSES = tuple(
    CLASSES[index] for index in (9, 14, 7, 11, 6, 13, 12, 10, 8, 15, 5, 4, 3, 2, 1, 0)
)
TWO_CLASSES = ("#C9D0DB", "#2F3A4C")
OTHER_CLASSES = "#8A8A8A"
MISSING = "#FFFFFF"
SELECTION = "#1A202C"
TRUNK = "#9AA3B1"
VERDICTS = {"distinct": "#2D3748", "gradient": "#A9B1BE", "noise": "#FFFFFF"}

AMOUNTS = ("#EFEDF5", "#9E9AC8", "#3F007D")
EXPRESSION = {
    "blue-red": ("#08306B", "#2F79B5", "#9CC9E0", "#FAFAFA", "#F5AE8C", "#C7403E", "#67001F"),
    "purple-orange": ("#2D004B", "#8073AC", "#FAFAFA", "#E08214", "#7F3B08"),
    "blue-black-yellow": ("#29B6F6", "#000000", "#FFEE33"),
}


def is_colour(text: str) -> bool:
    return bool(re.fullmatch("#[0-9A-Fa-f]{6}", text))


def rgb(colours: tuple[str, ...] | list[str]) -> NDArray[np.uint8]:
    """Hex colours as rows of red, green and blue."""
    return np.array([list(bytes.fromhex(colour[1:])) for colour in colours], dtype=np.uint8)


def ramp(stops: tuple[str, ...], count: int) -> list[str]:
    """`count` colours evenly spread through `stops`."""
    where, known = np.linspace(0, 1, count), np.linspace(0, 1, len(stops))
    channels = np.column_stack([np.interp(where, known, channel) for channel in rgb(stops).T])
    return ["#" + row.tobytes().hex() for row in channels.round().astype(np.uint8)]


def text_on(colour: str) -> str:
    """Dark or white, whichever reads better on `colour`."""
    return SELECTION if rgb([colour])[0] @ (0.299, 0.587, 0.114) > 150 else "#FFFFFF"
