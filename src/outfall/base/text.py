"""Bytes to text: byte-order marks, UTF-16 with or without one, UTF-8 and Windows code pages."""

import codecs
import re

from outfall.base.errors import OutfallError

_MARKS = (  # UTF-32 first, since its little-endian mark begins like that of UTF-16
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
# Each code page's bytes for the signs that headers hold (°, ³, µ, ä, é, ...), where Windows-1252 has rare ones.
_OTHER_PAGES = (
    ("cp850", re.compile(rb"\xf8[CF]\b|[ (\[]m\xfc[/)\]]|\xe6[gS]/")),
    ("mac-roman", re.compile(rb"\xa1[CF]\b|[Dd]\x8ebit")),
)


def _stray_bytes(error: UnicodeError) -> tuple[str, int]:
    """Bytes that do not fit are letters from a code page. They never stand for digits, so no number changes."""
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error("outfall-stray", _stray_bytes)


def detect_encoding(data: bytes) -> str:
    """The encoding that a file marks or shows. Text that is not Unicode is taken as Windows-1252."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:4096]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) < len(head) / 20:
        return "utf-16-le" if odd > even else "utf-16-be"
    if data.isascii():
        return "utf-8"
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        if (
            len(re.findall(rb"[\xc2\xc3][\xa0-\xbf]", data[: 1 << 20]))
            > data[: 1 << 20].decode("utf-8", "replace").count("\ufffd") / 2
        ):
            return "utf-8"  # with a few bytes from a code page pasted in
        return next((page for page, signs in _OTHER_PAGES if signs.search(head)), "cp1252")
    return "utf-8"


def decode(data: bytes, name: str, encoding: str | None = None) -> str:
    """The text of the file called `name`, without its byte-order mark."""
    chosen = encoding or detect_encoding(data)
    try:
        text = data.decode(chosen, "outfall-stray" if encoding is None and chosen in ("utf-8", "cp1252") else "strict")
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise OutfallError(
            f"{name}, row {line}: this is not {chosen} text. Save the file as UTF-8, or name its `encoding`."
        ) from None
    text = text.lstrip("\ufeff").rstrip("\x00\x1a")
    if len(re.findall(r"[\x00-\x08\x0e-\x1a]", text[:4096])) > max(4, len(text[:4096]) / 50):
        raise OutfallError(f"{name}: this is not a text file, or it is damaged. Save it as CSV (UTF-8) or xlsx.")
    return text.replace("\x00", " ")  # the padding of fixed-width exports
