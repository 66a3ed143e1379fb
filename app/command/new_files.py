"""Adds files to a folder of the user's: all of them or none, and never over another."""

import os
import shlex
import subprocess
import tempfile
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path

from roofplan.base.errors import InputError
from roofplan.study.disk import cannot_write, flush_file, move


def add_files(folder: Path, files: Mapping[str, bytes]) -> None:
    """A file that is there with the same content is left alone. Any other is refused."""
    made_folders: list[Path] = []
    added: list[Path] = []
    try:
        new = [name for name, content in files.items() if _is_new(folder / name, content)]
        made_folders = [one for one in (folder, *folder.parents) if not one.exists()]
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".roofplan-", dir=folder) as draft:
            for name in new:
                Path(draft, name).write_bytes(files[name])
                flush_file(Path(draft, name))
            for name in new:
                move(Path(draft, name), folder / name)
                added.append(folder / name)
    except BaseException as error:
        with suppress(OSError):
            for path in added:
                path.unlink()
            for path in filter(Path.exists, made_folders):
                path.rmdir()
        if isinstance(error, OSError):
            raise cannot_write(folder, error) from None
        raise


def _is_new(path: Path, content: bytes) -> bool:
    if not os.path.lexists(path):
        return True
    if path.is_file() and path.read_bytes() == content:
        return False
    raise InputError(
        f"{path} exists already and would be lost, so nothing was written. Move it away, or give "
        "another folder."
    )


def command_line(words: Sequence[str | Path]) -> str:
    """A roofplan command, quoted so that it can be pasted into this system's shell."""
    # A path that starts with a dash would be read as an option.
    texts = [
        f"{os.curdir}{os.sep}{word}"
        if isinstance(word, Path) and str(word)[0] == "-"
        else str(word)
        for word in ("roofplan", *words)
    ]
    return subprocess.list2cmdline(texts) if os.name == "nt" else shlex.join(texts)
