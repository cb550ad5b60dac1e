"""Reads text files in the encodings that people save them in."""

import codecs
import unicodedata
from pathlib import Path

from sadzba.dsl.errors import SadzbaError

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def marked_encoding(head: bytes) -> str | None:
    """The encoding that a file's first bytes show: by a mark, or by the zero bytes of UTF-16."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if head.startswith(mark):
            return encoding
    sample = head[:400]
    for zeros, encoding in ((sample[1::2], "utf-16-le"), (sample[::2], "utf-16-be")):
        if zeros and zeros.count(0) * 2 > len(zeros):
            return encoding
    return None


def decode(data: bytes, name: str) -> str:
    """UTF-8, UTF-16 or Windows-1250 bytes as composed text with `\\n` line ends."""
    marked = marked_encoding(data)
    for encoding in [marked] if marked else ["utf-8", "cp1250"]:
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError as error:
            if encoding == "utf-8" and _is_mostly_utf8(data):
                line = data.count(b"\n", 0, error.start) + 1
                raise SadzbaError(
                    f"{name} is UTF-8 with a broken character on line {line}; retype it"
                ) from None
            continue
        if "\0" not in text:
            return normalise(text)
    raise SadzbaError(f"{name} is not text in UTF-8, UTF-16 or Windows-1250; save it as plain UTF-8 text")


def _is_mostly_utf8(data: bytes) -> bool:
    """Windows-1250 text seldom forms a valid UTF-8 letter, let alone more of them than broken ones."""
    text = data.decode("utf-8", "replace")
    broken = text.count("\ufffd")
    return len(text) - len(text.encode("ascii", "ignore")) - broken > broken


def normalise(text: str) -> str:
    # Ctrl-Z is the end-of-file mark that some Windows tools still append.
    text = text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")
    return unicodedata.normalize("NFC", text)


def read_bytes(path: Path, count: int, refusal: type[SadzbaError] = SadzbaError) -> bytes:
    """Up to `count` bytes, so that an endless pipe cannot fill the memory."""
    try:
        with path.open("rb") as file:
            return file.read(count)
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise refusal(f"cannot read {path}: {cause}; check the path") from None


def read_text(path: Path, limit: int) -> str:
    """The text of a file of at most `limit` bytes."""
    data = read_bytes(path, limit + 1)
    if len(data) > limit:
        raise SadzbaError(
            f"{path} is larger than the limit of {limit:,} bytes; check that it is the right file"
        )
    return decode(data, str(path))
