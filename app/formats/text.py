"""Text from bytes, in whatever encoding the file was saved."""

import codecs
import re
from collections.abc import Iterator

from roofplan.base.errors import InputError
from roofplan.formats.findings import Say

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
    assumed: Say | None = None,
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


def _legacy(data: bytes, name: str, setting: str, assumed: Say | None) -> str:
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
