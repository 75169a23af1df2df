"""Where the samples of each folder of one run go in another."""

import pandas as pd

from treeorg_core.views.folders import Folder

from .base import Figure, figure, plain, translucent


def flow(shared: pd.DataFrame, first: list[Folder], second: list[Folder]) -> Figure:
    moves = shared.value_counts().reset_index()
    nodes = {
        "label": [plain(folder.title) for folder in (*first, *second)],
        "color": [folder.colour for folder in (*first, *second)],
        "line": {"width": 0},
        "pad": 10,
        "thickness": 16,
        "hovertemplate": "%{label}: %{value:,d} samples<extra></extra>",
    }
    links = {
        "source": moves["first"].tolist(),
        "target": (moves["second"] + len(first)).tolist(),
        "value": moves["count"].tolist(),
        "color": [translucent(first[index].colour, 0.35) for index in moves["first"]],
        "hovertemplate": "%{value:,d} samples<extra></extra>",
    }
    sankey = {"type": "sankey", "node": nodes, "link": links, "arrangement": "fixed"}
    return figure(
        [sankey], height=max(320, 26 * len(first)), margin={"l": 4, "r": 4, "t": 8, "b": 8}
    )
