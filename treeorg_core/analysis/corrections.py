"""Tables of several tests."""

import numpy as np
import pandas as pd


def with_q_values(tests: pd.DataFrame) -> pd.DataFrame:
    """The table with Benjamini and Hochberg's `q` after its column `p`."""
    table = tests.astype({"p": float})
    p = table["p"].to_numpy()
    order, q = np.argsort(p), np.empty_like(p)
    scaled = p[order] * (len(p) / np.arange(1, len(p) + 1))
    q[order] = np.minimum.accumulate(scaled[::-1])[::-1].clip(0, 1)
    table.insert(table.columns.get_loc("p") + 1, "q", q)
    return table


def by_folder(tables: list[pd.DataFrame]) -> pd.DataFrame:
    """A table for each folder as one, led by the folders' numbers from 1."""
    whole = pd.concat(tables, keys=range(1, len(tables) + 1), names=["folder"])
    return whole.reset_index("folder").reset_index(drop=True)
