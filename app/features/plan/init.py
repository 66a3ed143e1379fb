"""Writes a settings file to start from."""

import os
from pathlib import Path

from roofplan.base.errors import InputError
from roofplan.settings.layers import resolve, shortcuts
from roofplan.settings.manual import commented_toml
from roofplan.settings.short_file import short_toml


def init(
    out: str | os.PathLike[str] = "roofplan.toml", *, preset: str | None = None, full: bool = False
) -> Path:
    """Write a settings file, each setting commented out with its value and meaning.

    Args:
        out: The file, or its folder. A file that exists is never overwritten.
        preset: A market, such as "nl". The file then names it, and holds only the settings that
            change a decision most. Without one it holds every setting.
        full: Write every setting, with a preset too.
    """
    start = resolve(shortcuts(preset=preset))
    text = commented_toml(start) if full or preset is None else short_toml(start)
    path = Path(out).expanduser()
    try:
        if path.is_dir():
            path /= "roofplan.toml"
        with path.open("x", encoding="utf-8") as file:
            file.write(text)
    except FileExistsError:
        raise InputError(f"{path} exists already. Move it away, or give another --out.") from None
    except OSError as error:
        raise InputError(f"{path} cannot be written ({error.strerror}). Check --out.") from None
    return path
