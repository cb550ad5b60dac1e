"""A decision's text from a PDF or a text file."""

import sys

import pytest
from decision_texts import TEXT, pdf_of

from sadzba import SadzbaError
from sadzba.readers.decision_text import files, read_decision_text

ENCRYPTED = (
    f"/Encrypt << /Filter /Standard /V 1 /R 2 /P -4 /O <{'11' * 32}> /U <{'22' * 32}> >> /ID [<01> <01>]"
)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1250"])
def test_any_usual_encoding(encoding):
    text = read_decision_text(TEXT.replace("\n", "\r\n").encode(encoding, "replace"))
    assert text.wording("A.I.2") == "2. Čo je nad 2 MW, stojí šesťnásobok ceny."


def test_a_pdf_without_its_page_numbers():
    first = "I. Úvod\nTáto veta sa končí až na ďalšej\n1"
    text = read_decision_text(pdf_of(first, "Strana 2 z 3\nstrane, kde je cena 1,5 €.\nII. Záver", ""))
    assert text.wording("I") == "I. Úvod\nTáto veta sa končí až na ďalšej\nstrane, kde je cena 1,5 €."
    assert [text.page_at(each.start) for each in text.figures] == [2]
    assert text.blank_pages == (3,)


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (pdf_of("", "2"), "a PDF with no text"),
        (pdf_of(TEXT, trailer=ENCRYPTED), "an encrypted PDF"),
        (pdf_of(TEXT)[:60], "a damaged PDF"),
        (b" \n", "is empty"),
        (b"PK\x03\x04word/document.xml", "an office document"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "is not text"),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_what_cannot_be_read_is_refused(data, cause):
    with pytest.raises(SadzbaError, match=f"^given.pdf .*{cause}") as refusal:
        read_decision_text(data, "given.pdf")
    assert refusal.value.code == "unreadable_file"


@pytest.mark.parametrize("limit", ["MAX_BYTES", "MAX_PAGES", "MAX_CHARACTERS", "MAX_NUMBERS"])
def test_limits(limit, monkeypatch):
    monkeypatch.setattr(files, limit, 1)
    with pytest.raises(SadzbaError) as refusal:
        read_decision_text(pdf_of(TEXT, TEXT))
    assert refusal.value.code == "limit_exceeded"


def test_a_pdf_needs_its_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "pypdfium2", None)
    with pytest.raises(SadzbaError, match=r"\.\[pdf\]") as refusal:
        read_decision_text(pdf_of(TEXT))
    assert refusal.value.code == "missing_extra"


def test_a_terminals_colour_codes_are_dropped():
    assert read_decision_text(b"\x1b[1;32mI. Ceny\x1b[0m").wording("I") == "I. Ceny"
