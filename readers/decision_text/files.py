"""A PDF or a text file, to a decision's text."""

import re
import threading
from pathlib import Path

from sadzba.dsl.errors import SadzbaError, tr
from sadzba.readers.decision_text.document import DecisionText
from sadzba.readers.text import decode, normalise, read_bytes

# A long decision has some 40 pages, 110,000 characters and 2,000 numbers. A scanned one is a large file.
MAX_BYTES = 64 * 1024 * 1024
MAX_PAGES = 500
MAX_CHARACTERS = 2_000_000
MAX_NUMBERS = 30_000
# A scanned page can still have a stamp or its number as text.
_LETTERS_ON_A_PAGE = 20
_PAGE_NUMBER = r"(?i)[-– ]*(strana|str\.)? *{page}( *(/|z|zo) *\d+)?[-– ]*"
# Of a text that was copied from a terminal.
_COLOUR_CODE = re.compile(r"\x1b\[[0-9;]*[mK]")
# PDFium must never be called from two threads at once, even for different files.
_PDFIUM = threading.Lock()


def read_decision_text(source: Path | bytes, name: str | None = None) -> DecisionText:
    """The content tells a PDF from a text file.

    Args:
        source: A path, or the bytes of a file.
        name: What messages call it. By default, its path.

    Raises:
        SadzbaError: It cannot be read, has no text, or is past a limit.
    """
    if isinstance(source, Path):
        data, name = read_bytes(source, MAX_BYTES + 1), name or str(source)
    else:
        data, name = source, name or "text"
    if len(data) > MAX_BYTES:
        message = tr(
            "{file} is larger than the limit of {limit} bytes; check that it is the right file",
            file=name,
            limit=MAX_BYTES,
        )
        raise SadzbaError(message, code="limit_exceeded")
    if b"%PDF-" in data[:1024]:
        return _from_pdf(data, name)
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"{\\rtf")):
        message = tr("{file} is an office document; save it as a PDF or as plain text", file=name)
        raise SadzbaError(message, code="unreadable_file")
    text = _COLOUR_CODE.sub("", decode(data, name))
    _check_length(len(text), name)
    if not text.strip():
        message = tr("{file} is empty; give the decision's text, as a PDF or as plain text", file=name)
        raise SadzbaError(message, code="unreadable_file")
    _check_numbers(text, name)
    return DecisionText(text, name)


def _check_length(characters: int, name: str) -> None:
    if characters > MAX_CHARACTERS:
        message = tr(
            "{file} has more than {limit} characters; give the text of one decision",
            file=name,
            limit=MAX_CHARACTERS,
        )
        raise SadzbaError(message, code="limit_exceeded")


def _check_numbers(text: str, name: str) -> None:
    if len(re.findall(r"\d+", text)) > MAX_NUMBERS:
        message = tr(
            "{file} has more than {limit} numbers; give the text of one decision",
            file=name,
            limit=MAX_NUMBERS,
        )
        raise SadzbaError(message, code="limit_exceeded")


def _from_pdf(data: bytes, name: str) -> DecisionText:
    with _PDFIUM:
        pages = _pages(data, name)
    blank = [at for at, page in enumerate(pages, 1) if sum(map(str.isalpha, page)) < _LETTERS_ON_A_PAGE]
    if len(blank) == len(pages):
        message = tr(
            "{file} is a PDF with no text, such as a scan; run it through text recognition (OCR), "
            "and give the result",
            file=name,
        )
        raise SadzbaError(message, code="unreadable_file")
    starts = [0]
    for page in pages[:-1]:
        starts.append(starts[-1] + len(page) + 1)
    text = "\n".join(pages)
    _check_numbers(text, name)
    return DecisionText(text, name, starts, blank)


def _pages(data: bytes, name: str) -> list[str]:
    try:
        import pypdfium2
    except ModuleNotFoundError as error:
        message = tr(
            "{purpose} needs the library {library}; in Sadzba's folder, run: {command}",
            purpose=tr("reading a PDF"),
            library=error.name,
            command='pip install ".[pdf]"',
        )
        raise SadzbaError(message, code="missing_extra") from None

    pages: list[str] = []
    characters = 0
    try:
        with pypdfium2.PdfDocument(data) as document:
            if len(document) > MAX_PAGES:
                message = tr(
                    "{file} has more than {limit} pages; give the text of one decision",
                    file=name,
                    limit=MAX_PAGES,
                )
                raise SadzbaError(message, code="limit_exceeded")
            for number, page in enumerate(document, 1):
                layer = page.get_textpage()
                characters += layer.count_chars()
                _check_length(characters, name)
                pages.append(_tidied(layer.get_text_range(), number))
                page.close()
    except pypdfium2.PdfiumError as error:
        if error.err_code in (pypdfium2.raw.FPDF_ERR_PASSWORD, pypdfium2.raw.FPDF_ERR_SECURITY):
            message = tr("{file} is an encrypted PDF; save a copy without the password", file=name)
        else:
            message = tr("{file} is a damaged PDF; download it again, or give it as plain text", file=name)
        raise SadzbaError(message, code="unreadable_file") from None
    return pages


def _tidied(page: str, number: int) -> str:
    """Without the page's own number, which would pass for a figure."""
    # PDFium puts one of these for a hyphen at the end of a line, and joins the two lines.
    lines = normalise(page).replace("\ufffe", "-").replace("\x02", "-").strip().split("\n")
    page_number = re.compile(_PAGE_NUMBER.format(page=number))
    for edge in (0, -1):
        if lines and page_number.fullmatch(lines[edge]):
            del lines[edge]
    return "\n".join(lines)
