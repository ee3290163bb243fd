"""Bytes to text."""

import re

import charset_normalizer

from outfall.base.errors import OutfallError

# With a second code page in this list, Windows-1252's `°C` is often taken for other signs.
_ENCODINGS = ["utf_8", "utf_16", "utf_16_le", "utf_16_be", "utf_32", "cp1252"]
_MEND = "Save it as UTF-8, or name a data file's `encoding`."


def decode(data: bytes, name: str, encoding: str | None = None) -> str:
    """The text of the file called `name`, without its byte-order mark."""
    if encoding:
        try:
            text = data.decode(encoding)
        except UnicodeError as error:
            row = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
            raise OutfallError(f"{name}, row {row}: this is not {encoding} text. {_MEND}") from None
    else:
        # A study's `encoding: cp1250` is about another file, and no table of signs and digits is too messy.
        found = charset_normalizer.from_bytes(data, cp_isolation=_ENCODINGS, preemptive_behaviour=False, threshold=1e9)
        if not found:
            raise OutfallError(f"{name}: this is neither Unicode nor Windows-1252 text, or it is damaged. {_MEND}")
        text = str(found.best())
    text = text.lstrip("\ufeff").rstrip("\x00\x1a")
    if len(re.findall(r"[\x00-\x08\x0e-\x1a]", text[:4096])) > max(4, len(text[:4096]) / 50):
        raise OutfallError(f"{name}: this is not a text file, or it is damaged. Save it as CSV (UTF-8) or xlsx.")
    return text.replace("\x00", " ")  # the padding of fixed-width exports
