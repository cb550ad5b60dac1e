"""The optional token, without which the service answers no question."""

import hashlib
import hmac
import os
import re
from pathlib import Path

from sadzba.dsl.errors import SadzbaError, tr
from sadzba.readers.text import read_text

VARIABLE = "SADZBA_TOKEN"
_FILE_BYTES = 4096
# What every client can put into a header.
_SENDABLE = re.compile(r"[ -~]+")


class Token:
    """Keeps only a digest, so that the time of a comparison tells nothing, not even the length."""

    def __init__(self, text: str) -> None:
        self._digest = hashlib.sha256(text.encode()).digest()

    def admits(self, authorization: bytes) -> bool:
        """Whether the value of an Authorization header holds this token."""
        scheme, _, given = authorization.partition(b" ")
        is_same = hmac.compare_digest(hashlib.sha256(given.strip()).digest(), self._digest)
        return is_same and scheme.lower() == b"bearer"


def configured_token(file: Path | None = None) -> Token | None:
    """From the file, else from SADZBA_TOKEN. Raises SadzbaError rather than leave the service open."""
    if file is not None:
        text, source = read_text(file, _FILE_BYTES).strip(), str(file)
    elif VARIABLE in os.environ:
        text, source = os.environ[VARIABLE].strip(), VARIABLE
    else:
        return None
    if not text:
        message = tr("the token in {source} is empty; put a long random text there", source=source)
        raise SadzbaError(message, code="invalid_request")
    if not _SENDABLE.fullmatch(text):
        message = tr(
            "the token in {source} cannot be sent in a header; "
            "give one line of ASCII letters, digits and signs",
            source=source,
        )
        raise SadzbaError(message, code="invalid_request")
    return Token(text)
