"""Any text as part of a drafted study."""

import json
import re
import textwrap

_PLAIN = re.compile(r"(?!(?:true|false|null)$)[A-Za-z](?:[\w./ -]*\w)?", re.IGNORECASE | re.ASCII)


def as_value(value: str | tuple[str, ...]) -> str:
    """Any text, or several, as a YAML value."""
    if isinstance(value, tuple):
        return f"[{', '.join(map(as_value, value))}]"
    if _PLAIN.fullmatch(value):
        return value
    return "".join(c if c.isprintable() else f"\\U{ord(c):08x}" for c in json.dumps(value, ensure_ascii=False))


def as_comment(text: str, indent: int) -> list[str]:
    mark = " " * indent + "# "
    printable = "".join(c if c.isprintable() else " " for c in text)
    return textwrap.wrap(printable, 118, initial_indent=mark, subsequent_indent=mark, break_long_words=False)
