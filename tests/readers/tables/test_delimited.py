"""The rows of a CSV file, with what is wrong with each."""

import csv
import gzip
import io
import random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sadzba import SadzbaError
from sadzba.readers.tables.delimited import _most_in_a_line
from sadzba.readers.tables.files import InputFile
from sadzba.readers.tables.table import CUT_OFF, FLAW, SURPLUS


def rows_of(data):
    (table,) = InputFile("file", data).tables()
    ((_, batch),) = table.batches(0, range(3))
    return [(row["0"], row["1"], row["2"], row.get(FLAW)) for row in batch.iter_rows(named=True)]


@pytest.mark.parametrize(
    ("text", "flaw"),
    [
        ("a;b;c\n1;2;3\n4;5", CUT_OFF),
        ("a;b;c\n4;5", CUT_OFF),
        ('a;b;c\n"1";2;3\n"4";5', CUT_OFF),
        ("a;b;c;\n1;2;3;\n4;5;6", CUT_OFF),
        ("a;b;c\n1;2;3\n4;5;6", None),
        ("a;b;c\n1;2;3\n4;5\n", None),
        ("a;b;c\n1;2\n4;5", None),
        ('a;b;c\n1;2;3\n4;"5\n5";6', None),
        ("a;b;c\n1;2;3\n4;5;6;;7\n", SURPLUS),
        ("a,b,c\n1,2,3\n1,2,3\n4,5,5,\n", SURPLUS),
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_the_flaw_of_a_last_row(text, flaw, encoding):
    *others, last = (row[-1] for row in rows_of(text.encode(encoding)))
    assert last == flaw and not any(others)


@pytest.mark.parametrize("sign", ",;\t")
@pytest.mark.parametrize(("in_titles", "in_rows"), [(3, 3), (0, 3), (3, 0), (16381, 16381), (0, 1200)])
@pytest.mark.parametrize("cell", ["1", '"1"'])
def test_empty_columns_at_the_end_change_nothing(sign, in_titles, in_rows, cell):
    text = sign.join("abc") + sign * in_titles + f"\n{sign.join([cell, '2', '3'])}{sign * in_rows}" * 2
    assert rows_of(text.encode()) == [("1", "2", "3", None)] * 2


def test_a_packed_file():
    assert rows_of(gzip.compress("a;b;c\r\nč;2;3\r\n".encode("cp1250"))) == [("č", "2", "3", None)]


def test_empty_lines_under_many_titles_come_in_small_batches():
    text = ";".join(map(str, range(500))) + "\n" * 20_001 + "last;row\n"
    (table,) = InputFile("file", text.encode()).tables()
    batches = list(table.batches(0, [0]))
    first, last = batches[-1]
    assert max(batch.height for _, batch in batches) <= 8000
    assert (first + last.height - 1, last["0"][-1]) == (20_002, "last")


@pytest.mark.parametrize("block_bytes", [60, 77, 200, 10_000])
def test_cells_of_several_lines_in_every_row(block_bytes, monkeypatch):
    monkeypatch.setattr("sadzba.readers.tables.delimited._BLOCK_BYTES", block_bytes)
    rows = [(str(at), f'[\n {{\n  "rk": {at},\n\n }}\n]', "x\ny" * (at % 2) or None) for at in range(50)]
    text = io.StringIO()
    csv.writer(text).writerows(["abc", *rows])
    (table,) = InputFile("file", text.getvalue().encode()).tables()
    assert [row for _, batch in table.batches(0, range(3)) for row in batch.rows()] == rows


@pytest.mark.parametrize("sign", ",\t|")
@pytest.mark.parametrize("block_bytes", [40, 90])
def test_a_stray_quotation_mark_does_not_cut_a_cell_of_several_lines(sign, block_bytes, monkeypatch):
    monkeypatch.setattr("sadzba.readers.tables.delimited._BLOCK_BYTES", block_bytes)
    cells = {"1": "1", '5" pipe': '5" pipe', '"a\n\nb"': "a\n\nb", ' "a""\n"': 'a"\n', '""': None}
    draw = random.Random(1)
    rows = [["1"] * 3] * 100 + [draw.choices(list(cells), k=3) for _ in range(60)]
    text = "".join(sign.join(row) + "\n" for row in ["abc", *rows])
    (table,) = InputFile("file", text.encode()).tables()
    found = [row[:3] for _, batch in table.batches(0, range(3)) for row in batch.rows()]
    assert found == [tuple(cells[each] for each in row) for row in rows]


@pytest.mark.parametrize("sign", ",;")
def test_odd_lines_among_regular_ones_are_read_as_python_reads_them(sign):
    draw = random.Random(1)
    cells = ["", "1", "č", '"1"', '""', f'"a{sign}b"', 'a"b"', '  "a"', " a", '"a""b"', f'"a\n1{sign}2\n\nb"']
    lines = [sign.join(draw.choices(cells, k=draw.choice([0, 2, 3, 3, 3, 3]))) for _ in range(400)]
    lines[300] = sign.join("1234")
    body = "\n".join([*[sign.join("123")] * 100, *lines, ""])
    rows = csv.reader(io.StringIO(body), delimiter=sign, skipinitialspace=True)
    expected = [(*(x or None for x in [*row, "", "", ""][:3]), SURPLUS if row[3:] else None) for row in rows]
    assert rows_of(f"a{sign}b{sign}c\n{body}".encode()) == expected


def test_an_open_quotation_mark_is_placed_by_rows_and_not_by_lines():
    with pytest.raises(SadzbaError, match="row 4: a cell that opens"):
        rows_of(b'a;b;c\n1;"2\n2\n2";3\n1;2;3\n1;"2;3\n1;2;3\n')


@settings(max_examples=300)
@given(st.text(",\nx", max_size=200), st.integers(0, 130))
def test_the_delimiters_of_the_longest_line_are_counted(text, padding):
    text = "x" * padding + text
    assert _most_in_a_line(text.encode(), ",") == max(line.count(",") for line in text.split("\n"))
