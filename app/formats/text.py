"""From a path to bytes, and from bytes to text and numbers, however the file was saved."""

import codecs
import io
import os
import re
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Literal

import numpy as np

from ..errors import InputError
from ..layout.arrays import Floats

MAX_BYTES = 500_000_000

Decimal = Literal[".", ","]
Tell = Callable[[str], None]


def read_bytes(path: str | os.PathLike[str], *, limit: int = MAX_BYTES) -> bytes:
    """The content of a local file of at most ``limit`` bytes."""
    if re.match(r"\w{2,}:/", os.fspath(path)):
        raise InputError(f"{path}: addresses are not fetched. Download the file and give its path.")
    file = Path(path)
    try:
        if file.is_dir():
            raise InputError(f"{path} is a folder. Give the path of a file.")
        size = file.stat().st_size
        if not file.is_file():
            raise InputError(f"{path} is a pipe or a device. Save its content to a file first.")
        if size > limit:
            raise InputError(
                f"{path} has {size / 1e6:,.0f} MB, and the limit is {limit / 1e6:,.0f} MB. "
                "Save the part that the study needs to a smaller file."
            )
        data = file.read_bytes()
    except FileNotFoundError:
        raise InputError(f"{path} does not exist. Check the path.") from None
    except OSError as error:
        raise InputError(f"{path} cannot be read ({error.strerror}). Check the path.") from None
    if not data or data.isspace():
        raise InputError(f"{path} is empty. Export or download it again.")
    return data


@contextmanager
def open_zip(data: bytes, name: str, *, limit: int = MAX_BYTES) -> Iterator[zipfile.ZipFile]:
    """An archive that unpacks to at most ``limit`` bytes."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            size = sum(member.file_size for member in archive.infolist())
            if size > limit:
                raise InputError(
                    f"{name} unpacks to {size / 1e6:,.0f} MB, and the limit is "
                    f"{limit / 1e6:,.0f} MB. Save the part that the study needs to a smaller file."
                )
            yield archive
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError) as error:
        raise InputError(
            f"{name} is damaged or locked ({error}). Save or download it again."
        ) from None


# UTF-32 comes first, because its little-endian mark starts with UTF-16's.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = ["gb18030", "cp950", "cp932", "cp949", "cp1251", "cp1250", "cp1253", "cp1252"]
_LETTER = "[À-ÖØ-öø-ÿŒœŠšŽž]"
# Western text has its accents inside Latin words, and its symbols one at a time.
_WESTERN = re.compile(
    rf"(?<=[A-Za-z]){_LETTER}{{1,3}}|{_LETTER}{{1,2}}(?=[A-Za-z])|(?<![^\0-\x7f])[^\0-\x7f]"
    r"(?![^\0-\x7f])|[“”„‘’«»–—…\xa0]"  # noqa: RUF001
)
_MIXED_ALPHABETS = re.compile("[\\u0370-\\u04ff][a-z]|[a-z][\\u0370-\\u04ff]")


def decode(
    data: bytes,
    name: str,
    encoding: str | None = None,
    *,
    setting: str = "input.encoding",
    assumed: Tell | None = None,
) -> str:
    """Text from bytes. A byte-order mark wins, then ``encoding``, then UTF-8.

    Anything else is a legacy code page, which no file declares. The likeliest is taken, and
    ``assumed`` gets a sentence with a word as it was read and the ``setting`` that overrules it.
    """
    marked = next((codec for mark, codec in _MARKS.items() if data.startswith(mark)), None)
    codec = marked or encoding or _unmarked_utf16(data)
    try:
        text = data.decode(codec or "utf-8")
    except LookupError:
        raise InputError(
            f"{setting}: {encoding!r} is not an encoding. Use a name such as utf-8, cp1252 or gbk."
        ) from None
    except UnicodeError as error:
        if codec:
            line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
            fix = "Save it again as UTF-8" if marked else f"Set {setting} to its encoding"
            raise InputError(f"{name}, line {line}: this is not {codec} text. {fix}.") from None
        text = _legacy(data, name, setting, assumed)
    # DOS tools end a file with Ctrl-Z, and some loggers pad it with zeros.
    text = text.lstrip("\ufeff").rstrip("\x1a\0")
    if "\0" in text:
        raise InputError(f"{name} is not a text file. Export it again, for example as CSV.")
    return text


def _unmarked_utf16(data: bytes) -> str | None:
    head = data[:2000]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) < len(head) / 20:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _legacy(data: bytes, name: str, setting: str, assumed: Tell | None) -> str:
    if b"\0" in data.rstrip(b"\0"):
        return data.decode("latin-1")  # Binary, which the caller refuses.
    first = re.search(rb"[\x80-\xff]", data)
    start = max(0, first.start() - 20) if first else 0
    # No supported code page uses a byte below "0" as half of a character.
    words = re.findall(rb"[0-\xff]+", data[start : start + 1_000_000])[
        : -1 if len(data) > 1e6 else None
    ]
    sample = b" ".join(list(dict.fromkeys(word for word in words if not word.isascii()))[:500])
    for codec in _likely_code_pages(sample):
        try:
            text = data.decode(codec)
        except UnicodeError:
            continue
        if assumed:
            word = re.search(r"\w{0,12}[^\0-\x7f]\w{0,12}", text)
            assumed(
                f"the text is not UTF-8 and was read as {codec}, which gives "
                f"{word[0] if word else ''!r}; if that is wrong, set {setting}"
            )
        return text
    raise InputError(
        f"{name} is not UTF-8, and its encoding cannot be told. Save it as UTF-8, or set "
        f"{setting} (such as cp1252 or gbk)."
    )


def _likely_code_pages(sample: bytes) -> Iterator[str]:
    """Two rules come first, because statistics fail on the few words that a table has."""
    from charset_normalizer import from_bytes

    if _WESTERN.sub("", sample.decode("cp1252", "replace")).isascii():
        yield "cp1252"
    if _is_everyday_chinese(sample):
        yield "gb18030"
    for match in from_bytes(sample, cp_isolation=_CODE_PAGES):
        if not _MIXED_ALPHABETS.search(str(match)):
            yield match.encoding


def _is_everyday_chinese(sample: bytes) -> bool:
    """Nearly all characters are in GB 2312's rows of punctuation and frequent characters."""
    pairs = re.findall(rb"[\x80-\xff].?", sample, re.DOTALL)
    common = [p for p in pairs if re.fullmatch(rb"[\xa1-\xa3\xb0-\xd7][\xa1-\xfe]", p)]
    # Korean fills the same rows, but only up to C8.
    korean = len(common) >= 12 and max(common)[0] <= 0xC8
    return len(common) >= 0.8 * len(pairs) and not korean


_BLANKS = {"", "-", "--", "–", "—", "?", "na", "n/a", "#n/a", "nan", "null", "none", "<na>"}
_EXPONENT = r"(?:[eE][+-]?\d+)?"
_GROUPING: dict[Decimal, str] = {".": ",", ",": "."}
_SPELLINGS: dict[Decimal, re.Pattern[str]] = {
    point: re.compile(
        rf"[+-]?(?:(?:\d+|[1-9]\d{{0,2}}"
        rf"(?:(?:[{group} ']\d{{3}})+|(?:[{group}]\d\d)+[{group}]\d{{3}}))"
        rf"(?:[{point}]\d*)?|[{point}]\d+){_EXPONENT}"
    )
    for point, group in _GROUPING.items()
}
_PLAIN = str.maketrans("−’\xa0\u202f\u2009．，", "-'   .,")  # noqa: RUF001


def _readings(cell: str) -> dict[Decimal, float]:
    """The cell's value under each decimal mark that it allows."""
    text = cell.translate(_PLAIN).strip().lstrip("'")
    if text.lower() in _BLANKS:
        return {".": np.nan, ",": np.nan}
    return {
        point: float(re.sub(rf"[^\deE+\-{point}]", "", text).replace(",", "."))
        for point, spelling in _SPELLINGS.items()
        if len(text) < 100 and spelling.fullmatch(text)
    }


def decimal_marks(cells: Iterable[str]) -> set[Decimal]:
    """The decimal marks that some of the cells prove: 1,5 proves a comma, and 1,500 nothing."""
    return {mark for found in map(_readings, set(cells)) if len(found) == 1 for mark in found}


def parse_numbers(
    cells: Iterable[str],
    *,
    place: Callable[[int], str],
    decimal: Decimal | None = None,
    likely: Decimal | None = ".",
    setting: str = "input.decimal",
    strict: bool = True,
) -> Floats:
    """One column's numbers, with either decimal mark and any thousands separator.

    A blank or "n/a" is NaN, and so is any other word unless ``strict``. A cell such as 1,500
    follows ``decimal`` (the user's choice), else the column's other cells, else the mark that is
    ``likely`` for the file; failing those it is refused. ``place(i)`` names cell i in messages.
    """
    cells = list(cells)
    readings = {cell: _readings(cell) for cell in dict.fromkeys(cells)}
    proven = {mark for found in readings.values() if len(found) == 1 for mark in found}
    mark = decimal or (likely if not proven else proven.pop() if len(proven) == 1 else None)
    values = {}
    for cell, found in readings.items():
        if len(found) == 2 and abs(found["."] - found[","]) > 0 and not mark:
            raise InputError(
                f"{place(cells.index(cell))}: {cell!r} may be {found['.']:g} or {found[',']:g}. "
                f'Set {setting} to "." or ",".'
            )
        value = found[mark] if mark in found else next(iter(found.values()), np.inf)
        if np.isinf(value) and strict:
            raise InputError(
                f"{place(cells.index(cell))}: {cell[:40]!r} is not a number. "
                "Correct it or leave it empty."
            )
        values[cell] = np.nan if np.isinf(value) else value
    return np.array([values[cell] for cell in cells], dtype=np.float64)
