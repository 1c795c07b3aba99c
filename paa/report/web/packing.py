"""Arrays and names in the forms that the page's scripts read."""

import base64
import html
import json
from typing import Any

import numpy as np

from paa.arrays import Array

Data = dict[str, Any]


def packed(values: Array, kind: str = "<i2") -> str:
    """Return numbers, rounded to integers of this NumPy `kind`, in base 64."""
    return base64.b64encode(np.round(values).astype(kind).tobytes()).decode()


def scaled(values: Array, kind: str = "<i2") -> Data:
    """Return numbers as integers that fill the range of their `kind`, with the step between two."""
    step = float(np.abs(values).max(initial=0)) / np.iinfo(kind).max or 1.0
    return {"bytes": np.dtype(kind).itemsize, "step": step, "text": packed(values / step, kind)}


def plain(text: str) -> str:
    """Return a user's text for a label of Plotly's, which would otherwise read tags in it."""
    return html.escape(text, quote=False)


def size_on_page(data: Any) -> int:
    """Return about how many bytes some data take up in the page."""
    return len(json.dumps(data, separators=(",", ":")))
