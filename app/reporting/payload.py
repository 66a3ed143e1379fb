"""Packs a tree of values for the page. ``page/data.js`` unpacks it."""

import base64
import json
import math
import zlib
from dataclasses import is_dataclass
from typing import Any

import numpy as np
import pandas as pd

# Higher levels take three times as long, for a twentieth less.
_LEVEL = 2


def packed(tree: Any) -> str:
    """Base64 of deflated bytes: the length of some JSON, that JSON, and the arrays that it names.

    No character of a user's text reaches the page's markup this way.
    """
    arrays = bytearray()
    text = json.dumps(_plain(tree, arrays), separators=(",", ":"), allow_nan=False).encode()
    whole = len(text).to_bytes(4, "little") + text + arrays
    return base64.b64encode(zlib.compress(whole, _LEVEL)).decode()


def _plain(value: Any, arrays: bytearray) -> Any:
    if isinstance(value, pd.DataFrame):
        return {str(name): _plain(column, arrays) for name, column in value.items()}
    if isinstance(value, np.ndarray | pd.Series | pd.Index | pd.api.extensions.ExtensionArray):
        return _array(value, arrays)
    if is_dataclass(value):
        value = {"type": type(value).__name__, **vars(value)}
    if isinstance(value, dict):
        return {key: _plain(item, arrays) for key, item in value.items()}
    if isinstance(value, list | tuple | range):
        return [item if type(item) is str else _plain(item, arrays) for item in value]
    return _scalar(value)


def _scalar(value: Any) -> Any:
    value = value.item() if isinstance(value, np.number | np.bool_) else value
    if pd.isna(value) or (isinstance(value, float) and math.isinf(value)):
        return None
    return value if isinstance(value, str | int | float) else str(value)


def _array(values: Any, arrays: bytearray) -> Any:
    if not isinstance(values.dtype, np.dtype) or values.dtype.kind not in "iuf":
        return _plain(pd.Series(values).tolist(), arrays)
    flat = np.asarray(values).ravel()
    if flat.dtype.name not in ("uint8", "int16", "int32", "float32"):
        flat = flat.astype(np.float64)
    if flat.dtype == np.int32:  # these are positions and counters, whose steps deflate better
        flat = np.diff(flat, prepend=np.int32(0))
    entry = {"$array": flat.dtype.name, "start": len(arrays), "length": len(flat)}
    # So do the first bytes of all values, followed by their second bytes, and so on.
    arrays += np.ascontiguousarray(flat).view(np.uint8).reshape(-1, flat.itemsize).T.tobytes()
    return entry
