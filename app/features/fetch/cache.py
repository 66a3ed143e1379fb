"""Keeps the services' replies on disk, so that the same question is not asked twice."""

import hashlib
import os
import tempfile
import time
from contextlib import suppress
from pathlib import Path

from roofplan.base.extras import require
from roofplan.settings.fetch_settings import FetchSettings

_DAY_S = 86_400
_ENDING = ".roofplan-reply"


class Cache:
    def __init__(self, settings: FetchSettings) -> None:
        usual = require("platformdirs", "fetch").user_cache_dir("roofplan", appauthor=False)
        self.folder = Path(os.path.expanduser(settings.cache_dir or usual))  # noqa: PTH111 (never raises)
        self._life_s = settings.cache_days * _DAY_S

    def get(self, request: str) -> bytes | None:
        path = self._path(request)
        with suppress(OSError):
            if self._is_fresh(path):
                return path.read_bytes()
        return None

    def put(self, request: str, reply: bytes) -> None:
        """Raises ``OSError`` if the folder cannot be written."""
        self.folder.mkdir(parents=True, exist_ok=True)
        if self._life_s:  # a run that asks anew leaves the other places' replies alone
            for old in self.folder.glob(f"*{_ENDING}"):
                with suppress(OSError):
                    if not self._is_fresh(old):
                        old.unlink()
        with tempfile.TemporaryDirectory(dir=self.folder) as draft:
            Path(draft, "reply").write_bytes(reply)
            Path(draft, "reply").replace(self._path(request))

    def _is_fresh(self, path: Path) -> bool:
        return abs(time.time() - path.stat().st_mtime) < self._life_s

    def _path(self, request: str) -> Path:
        return self.folder / (hashlib.sha256(request.encode()).hexdigest() + _ENDING)
