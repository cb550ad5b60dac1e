"""Reads text files in the encodings that people save them in."""

import codecs
import errno
import unicodedata
from pathlib import Path

from sadzba.dsl.errors import Message, SadzbaError, printable, tr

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
                message = tr(
                    "{file} is UTF-8 with a broken character on line {line}; retype it", file=name, line=line
                )
                raise SadzbaError(message, code="unreadable_file") from None
            continue
        if marked and "\0" not in text:
            return normalise(text)
        # The bytes are quicker to search, and Windows-1250 has no letter in two parts.
        if not marked and b"\0" not in data:
            return normalise(text) if encoding == "utf-8" else _with_plain_ends(text)
    message = tr(
        "{file} is not text in UTF-8, UTF-16 or Windows-1250; save it as plain UTF-8 text", file=name
    )
    raise SadzbaError(message, code="unreadable_file")


def _is_mostly_utf8(data: bytes) -> bool:
    """Windows-1250 text seldom forms a valid UTF-8 letter, let alone more of them than broken ones."""
    if data.decode("utf-8", "ignore").isascii():
        return False
    text = data.decode("utf-8", "replace")
    broken = text.count("\ufffd")
    return len(text) - len(text.encode("ascii", "ignore")) - broken > broken


def normalise(text: str) -> str:
    return unicodedata.normalize("NFC", _with_plain_ends(text))


def _with_plain_ends(text: str) -> str:
    # Ctrl-Z is the end-of-file mark that some Windows tools still append.
    text = text.lstrip("\ufeff").rstrip("\x1a")
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    return text


def read_bytes(path: Path, count: int, refusal: type[SadzbaError] = SadzbaError) -> bytes:
    """Up to `count` bytes, so that an endless pipe cannot fill the memory."""
    try:
        with path.open("rb") as file:
            return file.read(count)
    except (OSError, ValueError) as error:
        raise refusal(unreadable(path, error).message, code="unreadable_file") from None


def unreadable(file: Path | str, error: Exception) -> SadzbaError:
    message = tr("cannot read {file}: {cause}; check the path", file=file, cause=system_cause(error))
    return SadzbaError(message, code="unreadable_file")


def system_cause(error: BaseException) -> str:
    """Why a file could not be read or written, in one line. The usual causes have their translation."""
    usual = {
        errno.ENOENT: tr("No such file or directory"),
        errno.EACCES: tr("Permission denied"),
        errno.EISDIR: tr("Is a directory"),
        errno.ENOTDIR: tr("Not a directory"),
        errno.EROFS: tr("Read-only file system"),
        errno.ENAMETOOLONG: tr("File name too long"),
        errno.EADDRINUSE: tr("Address already in use"),
        errno.ENOSPC: tr("No space left on device"),
    }
    if isinstance(error, OSError) and error.strerror:
        return usual.get(error.errno or 0, error.strerror)
    if error.args and isinstance(error.args[0], Message):
        return error.args[0]
    return printable(str(error).strip().partition("\n")[0][:160])


def toml_cause(cause: str) -> str:
    """What `tomllib` says is wrong, without the place. The usual causes have their translation."""
    usual = (
        tr("Invalid value"),
        tr("Invalid statement"),
        tr("Invalid date or datetime"),
        tr("Unterminated string"),
        tr("Cannot overwrite a value"),
        tr("Expected newline or end of document after a statement"),
        tr("Expected '=' after a key in a key/value pair"),
    )
    cause = cause.partition(" (at ")[0]
    return next((each for each in usual if each == cause), printable(cause[:80]))


def read_text(path: Path, limit: int) -> str:
    """The text of a file of at most `limit` bytes."""
    data = read_bytes(path, limit + 1)
    if len(data) > limit:
        message = tr(
            "{file} is larger than the limit of {limit} bytes; check that it is the right file",
            file=path,
            limit=limit,
        )
        raise SadzbaError(message, code="limit_exceeded")
    return decode(data, str(path))
