"""The `q` and `significant` columns of the tables under compare/."""

import numpy as np
import pandas as pd

from paa.inference.permutation import rates_by_family


def with_discovery_rates(table: pd.DataFrame, family: list[str], fdr: float) -> pd.DataFrame:
    """Return `table` with `q`: the false-discovery rate among rows that share `family`'s columns.

    A row's `q` is no lower than that of its whole organ. If the table has the column
    `significant`, it is set to whether `q` is at most `fdr`.
    """
    p, q = table.p.to_numpy(float), np.full(len(table), np.nan)
    organs = table.organ.to_numpy(str) if "organ" in table else np.zeros(len(table))
    for rows in table.groupby(family, sort=False).indices.values():
        q[rows] = rates_by_family(p[rows], organs[rows])
    if "significant" in table:
        table = table.assign(significant=np.where(q <= fdr, "yes", "no"))
    return table.assign(q=q)
