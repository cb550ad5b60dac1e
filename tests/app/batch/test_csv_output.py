import csv
import io
from datetime import date
from decimal import Decimal

import polars as pl
import pytest

from sadzba.batch.csv_output import write_csv

TEXTS = ["007", None, "", "a,b", "a;b", 'a"b', "a\nb", "a\rb", " žľab "]
AMOUNTS = ["0.00", "-0.05", "1234.50", "0.00", "0.01", "10.00", "0.00", "-7.00", "0.00"]


@pytest.mark.parametrize("decimal_comma", [False, True])
@pytest.mark.parametrize("last_amount", ["0.00", None])
def test_zeros_blanks_and_texts_are_read_back(tmp_path, decimal_comma, last_amount):
    amounts = [*AMOUNTS[:-1], last_amount]
    rows = pl.DataFrame(
        {"id": TEXTS, "start": date(2023, 3, 1), "total": [each and Decimal(each) for each in amounts]},
        schema_overrides={"total": pl.Decimal(38, 2)},
    )
    write_csv(tmp_path / "bills.csv", decimal_comma, iter([rows.clear(), rows[:2], rows[2:]]))
    data = (tmp_path / "bills.csv").read_bytes()
    separator, point = (";", ",") if decimal_comma else (",", ".")
    read = list(csv.reader(io.StringIO(data.decode("utf-8-sig"), newline=""), delimiter=separator))
    assert read[0] == ["id", "start", "total"]
    assert read[1:] == [
        [text or "", "2023-03-01", (amount or "").replace(".", point)]
        for text, amount in zip(TEXTS, amounts, strict=True)
    ]
    # Without the quick way for zeros, the bytes would be these.
    assert data.decode("utf-8-sig") == rows.write_csv(separator=separator, decimal_comma=decimal_comma)
    assert data.startswith(b"\xef\xbb\xbf") == decimal_comma


@pytest.mark.parametrize("other", ["007", "abc", "Žilina"])
@pytest.mark.parametrize("formula", ["=1", "@1", " +1", "\xa0=1", "\x85-1", "＝1"])
def test_a_formula_stays_text_whatever_stands_beside_it(tmp_path, other, formula):
    write_csv(tmp_path / "bills.csv", False, iter([pl.DataFrame({"id": [other, formula]})]))
    assert (tmp_path / "bills.csv").read_text(encoding="utf-8") == f"id\n{other}\n'{formula}\n"
