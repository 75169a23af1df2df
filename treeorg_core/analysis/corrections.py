"""Tables of several tests."""

import pandas as pd


def with_q_values(tests: pd.DataFrame) -> pd.DataFrame:
    """The table with Benjamini and Hochberg's `q` after its column `p`."""
    from scipy.stats import false_discovery_control

    table = tests.astype({"p": float})
    q = false_discovery_control(table["p"].to_numpy()) if len(table) else table["p"]
    table.insert(table.columns.get_loc("p") + 1, "q", q)
    return table


def by_folder(tables: list[pd.DataFrame]) -> pd.DataFrame:
    """A table for each folder as one, led by the folders' numbers from 1."""
    whole = pd.concat(tables, keys=range(1, len(tables) + 1), names=["folder"])
    return whole.reset_index("folder").reset_index(drop=True)
