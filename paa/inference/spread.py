"""Putting every subject's map on one scale, so that maps can be permuted whatever their spread.

A permutation test takes the rows to be alike. If a small group varies more than the rest, the
largest of many statistics is too often large. A whole map shows how much its own subject varies,
which a single outcome cannot.
"""

from dataclasses import replace

import numpy as np

from paa.arrays import Array
from paa.inference.design import Adjusted

ROUNDS = 3
# No row's spread counts as less than these shares of the rows' mean spread, and of the root mean
# square of all values. The second matters for maps that are zero almost everywhere.
LEAST_OF_SPREAD, LEAST_OF_VALUES = 0.25, 0.05


def evened(fit: Adjusted) -> tuple[Adjusted, Array]:
    """Return `fit` with each row divided by its own spread, and those spreads (rows,).

    The tested columns play no part, so the test stays a permutation test. A spread is the median
    size of a row's values, which a local effect hardly changes. Flipping signs needs no such step.
    """
    spreads, y = np.ones(len(fit.y)), fit.y
    if not fit.exchangeable or not y.any():
        return fit, spreads
    for _ in range(ROUNDS):
        spreads = np.median(np.abs(y), axis=1)
        least = max(LEAST_OF_SPREAD * spreads.mean(), LEAST_OF_VALUES * np.sqrt(np.mean(y**2)))
        spreads = np.maximum(spreads, least)
        # The rows that vary most must not decide the fit that all rows are set against.
        weighted = fit.nuisance.T / spreads
        y = fit.y - fit.nuisance @ np.linalg.solve(weighted @ fit.nuisance, weighted @ fit.y)
    return replace(fit, y=y / spreads[:, None]), spreads
