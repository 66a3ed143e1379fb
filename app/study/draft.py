"""The next state of a study, put together out of sight."""

import codecs
import os
import shutil
import zipfile
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path

from roofplan.study.contents import FORMAT_VERSION, MANIFEST, ORIGINALS, SUMMARY
from roofplan.study.edits import stand_in
from roofplan.study.files import fresh_path, read_file, write_file
from roofplan.study.manifest import UNCHECKED, Digests, among, beside, digest, own_files

FOR_EXCEL = "excel"
# Higher levels take several times as long, for a tenth less.
_ZIP_LEVEL = 1
_CHUNK_BYTES = 1 << 23


class Draft:
    """A folder that holds only the study's own files: those carried over, and those written."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._carried: dict[str, tuple[tuple[int, int], Path, str | None]] = {}

    def carry(self, source: Path, *, less: Collection[str], in_place: bool) -> None:
        """Start from the checked files of ``source``; ``in_place`` if they are to stay there."""
        files = own_files(source)
        for name, recorded in files.items():
            if among(name, less) or is_made_last(name):
                continue
            origin, original = source / name, stand_in(source, name, files)
            if original is None and not origin.exists():
                continue
            path = fresh_path(self.folder, name)
            if original is None:
                _duplicate(origin, path, in_place)
            else:
                path.write_bytes(original)
            # A file that is gone from the study is put back, like one that the command wrote.
            if in_place and origin.exists():
                self._carried[name] = _stamp(path), origin, recorded or digest(path)

    def stays(self, name: str) -> bool:
        """Whether a file was carried over and not written since, so that it need not move."""
        path = self.folder / name
        if name not in self._carried or not path.exists():
            return False
        stamp, origin, _ = self._carried[name]
        # A hard link changes along with a file that the user saves meanwhile.
        return _stamp(path) == stamp or (origin.exists() and path.samefile(origin))

    def finish(self) -> Digests:
        """Add the copies of the tables, and the manifest. Returns every file's digest."""
        if not (self.folder / ORIGINALS).exists():
            copy_tables(self.folder)
        digests = {
            name: self._carried[name][2] if self.stays(name) else digest(self.folder / name)
            for name in _names(self.folder)
        }
        listed = {name: None if name in UNCHECKED else one for name, one in digests.items()}
        write_file(self.folder, MANIFEST, {"sha256": listed})
        return digests | {MANIFEST: digest(self.folder / MANIFEST)}


def copy_tables(folder: Path) -> None:
    """Once a draft's tables are all written: their archive, and the copies that Excel needs."""
    tables = [name for name in _names(folder) if name.endswith(".csv")]
    with zipfile.ZipFile(folder / ORIGINALS, "w") as archive:
        for name in tables:
            # A ZipInfo has a fixed date, so that the same tables give the same bytes.
            entry, is_ascii = zipfile.ZipInfo(name), True
            entry.compress_type, entry.file_size = (
                zipfile.ZIP_DEFLATED,
                (folder / name).stat().st_size,
            )
            entry._compresslevel = _ZIP_LEVEL  # type: ignore[attr-defined]  # public from 3.13
            with (folder / name).open("rb") as table, archive.open(entry, "w") as copy:
                while chunk := table.read(_CHUNK_BYTES):
                    copy.write(chunk)
                    is_ascii &= chunk.isascii()
                if not is_ascii:
                    table.seek(0)
                    with (folder / beside(name, FOR_EXCEL)).open("wb") as twin:
                        twin.write(codecs.BOM_UTF8)
                        shutil.copyfileobj(table, twin)


def _names(folder: Path) -> list[str]:
    found = (path.relative_to(folder) for path in folder.rglob("*") if path.is_file())
    return sorted(path.as_posix() for path in found if not is_clutter(path.name))


def migrate(folder: Path) -> None:
    """Bring a draft to today's format. Version 2 only adds files, which ``finish`` writes."""
    summary = read_file(folder, SUMMARY)
    if summary["format_version"] != FORMAT_VERSION:
        write_file(folder, SUMMARY, summary | {"format_version": FORMAT_VERSION})


def is_made_last(name: str) -> bool:
    """Whether ``Draft.finish`` writes it."""
    return name in (MANIFEST, ORIGINALS) or name.endswith(f".{FOR_EXCEL}.csv")


def is_clutter(name: str) -> bool:
    """Whether a file manager, or roofplan's own lock, leaves it in any folder."""
    system = (".ds_store", "desktop.ini", "thumbs.db", ".directory", ".localized", "icon\r")
    return name.lower() in system or name.startswith(("._", ".roofplan"))


def _stamp(path: Path) -> tuple[int, int]:
    status = path.stat()
    return status.st_ino, status.st_mtime_ns


def _duplicate(source: Path, target: Path, in_place: bool) -> None:
    # A link would let in what a user saves meanwhile, so it serves only for the large Parquet
    # files. On Windows, a link to a file that is open cannot be removed again.
    if in_place and source.suffix == ".parquet" and os.name == "posix":
        with suppress(OSError):
            os.link(source, target)
            return
    shutil.copyfile(source, target)
    # A time that no file written later can share, however coarse the disk's clock is.
    status = source.stat()
    os.utime(target, ns=(status.st_atime_ns, status.st_mtime_ns - 10**10 * in_place))
