"""Where a new study goes."""

import atexit
import os
import shutil
import tempfile
from pathlib import Path


def destination(out: str | os.PathLike[str] | None) -> Path:
    """``out``, or else a temporary folder that lasts until Python exits."""
    if out is not None:
        return Path(out).expanduser().absolute()
    parent = tempfile.mkdtemp(prefix="roofplan-")
    atexit.register(shutil.rmtree, parent, ignore_errors=True)
    return Path(parent, "study")
