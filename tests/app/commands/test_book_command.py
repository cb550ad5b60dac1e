"""`sadzba book` writes its page whole, or leaves all as it was."""

import pytest
from decision_texts import FILE, TEXT, pdf_of

from support import run


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "own.tariff").write_text(FILE, encoding="utf-8")
    (tmp_path / "text.html").write_text(TEXT, encoding="utf-8")
    (tmp_path / "book.html").write_text("earlier", encoding="utf-8")
    return tmp_path


def test_an_amendment_beside_a_pdf(folder):
    (folder / "text.pdf").write_bytes(pdf_of(TEXT))
    amendment = "decision 0002/2031/E amends 0001/2030/E valid 2031-01-01\nreplace rk_rate = 32 €/kW\n"
    (folder / "next.tariff").write_text(amendment, encoding="utf-8")
    result = run("book", "next.tariff", "--out", "book.html", "--text", "text.pdf", "--lang", "sk")
    assert result.exit_code == 0
    page = (folder / "book.html").read_text(encoding="utf-8")
    for text in ('<html lang="sk">', "Čo zmenilo rozhodnutie 0002/2031/E", "dohodnutej hodnoty"):
        assert text in page


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--out", "own.tariff"], "end its name in .html"),
        (["--out", "text.html", "--text", "text.html"], "is read to make the book"),
        (["--out", "missing/book.html"], "cannot write"),
        (["--out", "book.html", "--text", "missing.pdf"], "missing.pdf"),
        (["--out", "book.html", "--with", "no-such-add-on"], "no-such-add-on"),
    ],
)
def test_a_refusal_changes_no_file(folder, options, cause):
    before = {path: path.read_bytes() for path in folder.iterdir()}
    result = run("book", "own.tariff", *options)
    assert (result.exit_code, cause in result.stderr) == (2, True)
    assert {path: path.read_bytes() for path in folder.iterdir()} == before


def test_show_gives_what_is_left_out_in_the_language_asked():
    assert "Kedy sa vystavujú faktúry" in run("show", "0157/2019/E", "--clauses", "--lang", "sk").output
    assert "When bills are issued" in run("show", "0157/2019/E", "--clauses").output
    assert 'sk "Kedy sa vystavujú faktúry"' in run("show", "0157/2019/E", "--as-file").output
