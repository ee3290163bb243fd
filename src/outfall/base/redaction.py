"""Secrets come from the environment, and stay out of stores, logs and reports."""

import os
import re

from outfall.base.errors import OutfallError

_HIDDEN = "***"
_PASSWORD_IN_URL = re.compile(r"(?<=://)[^/\s@\"]*:[^\s@\"]*@")
_QUERY_IN_URL = re.compile(r"(\w://[^\s?\"]*\?)[^\s\"',]*=[^\s\"',]*")
_SECRET_NAME = re.compile(r"SECRET|TOKEN|PASSW|CREDENTIAL|AUTH_STRING|CONNECTION_STRING|(^|_)KEY($|_ID)", re.IGNORECASE)
_SHORTEST_SECRET = 8  # shorter values are switches such as "true", which occur in ordinary text


def redact(text: str) -> str:
    """`text` without the passwords and queries of its URLs, or the values of secret environment variables.

    >>> redact("cannot read sftp://ann:opensesame@host/a.csv or https://host/b.csv?sig=123")
    'cannot read sftp://***@host/a.csv or https://host/b.csv?***'
    """
    text = _QUERY_IN_URL.sub(rf"\1{_HIDDEN}", _PASSWORD_IN_URL.sub(f"{_HIDDEN}@", text))
    for name, value in os.environ.items():
        if len(value) >= _SHORTEST_SECRET and value in text and _SECRET_NAME.search(name):
            text = text.replace(value, _HIDDEN)
    return text


def refuse_secrets(address: str, what: str) -> None:
    """Refuse an address that holds a secret: a flow's arguments are shown and kept by Prefect."""
    if _PASSWORD_IN_URL.search(address) or _QUERY_IN_URL.search(address):
        raise OutfallError(
            f"{what} ({redact(address)}) holds a password or a signed query, which would be kept in Prefect's records."
            "\n  Give the plain address, and the secret in the environment, as AWS_SECRET_ACCESS_KEY for S3."
        )
