"""Pins where each mistake is reported, and in what words."""

import pickle

import pytest
from translation import translated

import sadzba
from sadzba.dsl import limits
from sadzba.loading.loader import load_text
from support import HEADER, JANUARY, draft

INPUTS = "input rk: kW\ninput energy: kWh\ninput kind: a, b or c\ninput share: ratio\ninput flagged: flag\n"
FIRST_LINE = 9


def errors(text):
    with pytest.raises(sadzba.DecisionError) as caught:
        draft(INPUTS + text)
    return translated(caught.value.diagnostics)


# The text, what the caret stands under, and parts of the message and of the fix.
MISTAKES = [
    ("x = enrgy", "enrgy", "`enrgy` is not defined", "did you mean `energy`?"),
    ("x = tariff is T1 or T2", "T2", "`T2` is not defined", "tariff in (T2, …)"),
    ("x = tariff is T3", "tariff is T3", "`T3` is not a value of `tariff`", "use one of T1, T2"),
    ("x = rk + energy", "energy", "must be in kW, but this is kWh", "divide by something in h"),
    ("x = rk > 5", "5", "must be in kW, but this is a plain number", "give the number its unit"),
    ("x = energy + 1 kVArh", "1 kVArh", "must be in kWh, but this is kVArh", "check the units"),
    ("x = billed_days + 1 month", "1 month", "must be in day", "days never convert to months"),
    ("x = 5 kWj", "5 kWj", "`kWj` is not a unit", "did you mean"),
    ("x = start + 5", "5", "a date moves by days or months", "30 days"),
    ("x = flagged * 2", "flagged", "cannot be calculated with", "if … then"),
    ("x = rk if flagged", "if", "`if` is not expected here", "the form is"),
    ("x = if rk then 1 else 2", "rk", "a condition must be yes or no", "compare it"),
    ("x = max(0,5)", "0,5", "could be one number or two", "write 0.5 for one, or 0, 5 for two"),
    ("x = round(rk, 4)", "round(rk, 4)", "rounds to a step", "to 0.0001 kW"),
    ("x = maxi(rk, rk)", "maxi(rk, rk)", "`maxi` is not a function", "did you mean `max`?"),
    ("x = rk == 1 kW", "=", "`==` is not an operator", "compare numbers with `=`"),
    ("x = 9, 7389 €", ",", "stray separator", "1 234,5"),
    ("charge x = 30 €  § 2 / 3", "/ 3", "a citation ends its line", "§ A.II.3.a"),
    ("charge x = 30 €  § 2 ods. 3", "ods. 3", "has no spaces in it", "§ A.II.3.a"),
    ('line fee "Fee"\nfee = 3 €', "fee = 3 €", "is a line of the bill", "`charge`"),
    ("x = 100 - 15 %", "100", "stands beside a percentage", "% sign"),
    ("x = 1 - 15 % / 100", "100", "already divided by 100", "remove"),
    ("x = 20 of rk", "20", "`of` takes a percentage", "20 % of"),
    ("x = 5 € / month", "month", "is not defined", "no spaces"),
    ("x = max(0; rk)", ";", "a semicolon", "a comma"),
    ("x = rk\n  Only when flagged", "Only", "lower case", "only when"),
    ("x = rk\u00ad", "\u00ad", "invisible character here, U+00AD", "again"),
    ("x = rk\n  use common/site", "use", "an indented line continues", "margin"),
    ("input x: yes or no", "x", "is a flag", "input x: flag"),
    ('note when flagged "{ rk }"', 'note when flagged "{ rk }"', "is not a placeholder", "{mrk}"),
    ("table r in € by kind\n | a, b, c | 4", "4", "row is not closed", "end each row"),
    ("table r in € by zzz\n | a | 1 |\nx = r(zzz: a)", "zzz", "is not defined", "define it"),
    ("x = (1 + 2", "", "a bracket is still open", "close it"),
    ("x = 2030-02-30", "2030-02-30", "is not a day of the calendar", "check the day"),
    ("x = rk\n  onyl when flagged", "onyl", "is not expected", "did you mean `only`?"),
    ("x = 25\n  unles flagged", "unles", "is not expected", "did you mean `unless`?"),
    ("x = rk\n  only if flagged", "if", "expected `when`", "only when condition"),
    ('x = rk\nlabel "X"', "label", "continues the statement above", "indent"),
    ("delete x", "delete", "starts no statement", "did you mean `repeal`?"),
    ("x = rk *", "", "ends too early", "indent the next line"),
    ("x = rk  Â§ 1", "Â", "a wrong encoding", "UTF-8"),
    ("x = 2 · rk", "·", "does not multiply", "type *"),
    ("x = rk => 1 kW", ">", "wrong way round", ">="),
    ('x = kind is "a"', '"', "has no quotes", "tariff is T1"),
    ("x = 25 €/kW/rk", "25 €/kW/rk", "`rk` is not a unit", "spaces around the /"),
    ("x = flagged = true", "true", "is not defined", "`yes` or `no`"),
    ("x = 1000\n  except when flagged: 5 kW", "1000", "must be in kW", "its unit"),
    (
        "charge a = 1 €  § 1\nx = 2 * a_fee\ncharge a_fee = 1 €  § 1",
        "a_fee",
        "not defined",
        "a line of the bill",
    ),
    ("x = 90,000 kWh", "90,000", "a decimal number or thousands", "90 for the first, or 90 000 for"),
    ("x = 1.548 kWh", "1.548", "a decimal number or thousands", "1.5480 for the first, or 1 548 for"),
    ("x = 1,500 MW", "1,500", "a decimal number or thousands", "1,5 for the first, or 1 500 for"),
    ("table x by kind\n | a, b | 9 314 |\n | c | 90,000 |", "90,000", "or thousands", "90 000"),
    ("table x by kind\n | a, b | 9 314,5 |\n | c | 5.000 |", "5.000", "or thousands", "5 000"),
    ("table x by rk in kW\n | from 0 | 1 |\n | from 1.600 | 2 |", "from 1.600", "or thousands", "1 600"),
    ("table x in € / kW by kind\n | any | 1 |", "/", "a unit has no spaces", "€/kW/month"),
    ("table x in € by kind\n | a, b | 1 |\n  c\t2", "c", "not a row of the table", "put |"),
    ("table x in € by kind\n | any | 10,50* |", "10,50*", "is not a number", "1 234,5"),
    ("table by kind\n | | x |\n | unit | €/kW |\n | any | 1 |", "unit", "row of units", "empty"),
    ("table by kind\n | | x | x |\n | any | 1 | 2 |", "x", "two columns are named", "rename"),
    ("table by kind\n | | a rate |\n | any | 1 |\nx = a_rate", "a rate", "cannot name a column", "_"),
    ("table x by tariff, kind\n | | a, b | C |\n | T1 | 1 | 2 |\n | T2 | 1 | 2 |", "C", "not a value", "`c`"),
    ("x = y\ny = z + 1\nz = x", "x = y", "depends on itself: x → y → z → x", "without the others"),
    ("rk = 5 kW", "rk = 5 kW", "`rk` is already defined at draft.tariff:4:1", "rename"),
    ("x =", "x =", "`x` has no formula", "write one"),
    ("charge x = 1 €", "charge x = 1 €", "the charge `x` has no clause", "§ A.II.a"),
    (
        "charge x = 2 €/kW/month * rk  § 1",
        "2 €/kW/month * rk",
        "must be in €, but this is €/month",
        "billed_months",
    ),
    ("charge total = 1 €  § 1", "charge total = 1 €", "`total` is reserved", "choose another"),
    ("chrage x = 1 €", "chrage", "starts no statement", "did you mean `charge`?"),
    ("x = 1\nunless flagged", "unless", "continues the statement above", "indent this line"),
    ("x = 1\n  y = 2", "y", "an indented line continues", "at the margin"),
    ("x = rk\n  y = 2", "y", "an indented line continues", "at the margin"),
    ('require rk > 0 else "No end', '"', "no closing quote", "end it with"),
    ('require rk > 0 else "Over {mrk}"', 'require rk > 0 else "Over {mrk}"', "`mrk` is not defined", "`rk`"),
    (
        "extend nothing unless flagged",
        "extend nothing unless flagged",
        "is not a rule to extend",
        "define it",
    ),
    ("use common/sight", "common/sight", "there is no file", "did you mean `common/site`?"),
    ("x = rk rises\ncharge y = 1 €  only when x  § 1", "x", "looks back along a history", "`change`"),
    ("index i: p, q\ncharge y = 1 €  only when i is p  § 1", "i is p", "differs by `i`", "for each i"),
    ("change rk after 3 kW  § 1", "3 kW", "a waiting time is in days or months", "after 3 months"),
    ('band b = "7:10-8:00"', '"7:10-8:00"', "is not a span of the day", "07:00-11:00"),
    ("meter rk = sum of energy", "energy", "`rk` must be in kW, but this is kWh", "check the units"),
    ("table x in € by kind\n | a | 1 |\n | b | 2 |", "table x in € by kind", "nothing for kind c", "add it"),
    ("table x in € by kind\n | a, b | 1 |\n | b, c | 2 |", "2", "overlaps: kind b", "one cell"),
    ("table x in € by kind\n | a, b, c | 1 |\n | d | 2 |", "d", "`d` is not a value of `kind`", "a, b, c"),
    ("table x in € by kind\n | a, b | 1 |\n | c |  |", "", "this cell is empty", "or -"),
    (
        "table x in € by kind\n | a, b, c | 1 | 2 |",
        "| a, b, c | 1 | 2 |",
        "has 3 cells",
        "leave its first cell empty",
    ),
    (
        "table x in € by kind\n | a, b, c | 1 kW |",
        "1 kW",
        "must be in €, but this is kW",
        "its column or its table",
    ),
    ("table x in € by kind\n | a, b, c | 1,2,3 |", "1,2,3", "is not a number", "1 234,5"),
    ("table x in € by rk\n | 0 - 5 | 1 |", "rk", "need its unit", "by rk in kW"),
    (
        "table x in € by rk in kW\n | 0 - 5 | 1 |\n | from 6 | 2 |",
        "2",
        "nothing for rk from 5 to 6",
        "rounded",
    ),
    ("table x in € by rk in kW\n | 0 - 5 | 1 |\n | from 5 | 2 |", "2", "overlaps", "one cell"),
    ("table x in € by rk in kW\n | below 5 | 1 |\n | above 5 | 2 |", "2", "from 5 to 5", "add it"),
    ("table x in € by rk in kW\n | 1 - 5 | 1 |\n | above 5 | 2 |", "1", "nothing for rk below 1", "add it"),
    ("table x in € by rk in kW\n | up to 5 | 1 |", "1", "nothing for rk from 5 up", "add it"),
    ("table x in € by rk in kW\n | 5 - 1 | 1 |", "5 - 1", "is empty", "lower end first"),
    (
        "table x in € by share rounded to 0.1\n | 0 - 0,3 | 1 |\n | from 0,5 | 2 |",
        "2",
        "from 0.4 to 0.5",
        "add",
    ),
    (
        "table x in € by tariff\n | T1 | 1 |\ncharge y = x  § 1",
        "table x in € by tariff",
        "tariff T2",
        "add the row",
    ),
]


@pytest.mark.parametrize(("text", "marked", "message", "fix"), MISTAKES, ids=[each[0] for each in MISTAKES])
def test_a_mistake_is_located_and_explained(text, marked, message, fix):
    (error,) = errors(text + "\n")
    at = error.position
    end = at.end_column - 1 if at.end_line == at.line else None
    assert error.source_line[at.column - 1 : end].strip() == marked
    assert message in error.message
    assert fix in error.fix


def test_the_whole_form_of_an_error():
    (error,) = errors("charge access = 2 €/kW/month * rk  § A.II\n")
    assert str(error) == (
        "draft.tariff:9:17: error: the amount of a charge must be in €, but this is €/month\n"
        "    9 | charge access = 2 €/kW/month * rk  § A.II\n"
        "      |                 ^^^^^^^^^^^^^^^^^\n"
        "      = multiply by the time billed, such as `billed_months`"
    )


def test_one_run_reports_every_mistake_and_none_of_their_consequences():
    found = errors(
        "a = 1 +\nb = a * 2\nc = typo + other_typo\nd = c\ne = rk + energy\ncharge f = 1 €\ng = ) 1\n"
    )
    assert [each.position.line - FIRST_LINE for each in found] == [0, 2, 2, 4, 5, 6]


def test_every_ragged_row_is_reported():
    found = errors("table x in € by kind\n | a | 1 |\n | b | 2 | 3 |\n | c |\n")
    assert [each.position.line - FIRST_LINE for each in found] == [2, 3]


@pytest.mark.parametrize("misspelt", ["Decision", "Tariffs"])
def test_a_misspelt_keyword_is_one_error(misspelt):
    with pytest.raises(sadzba.DecisionError) as caught:
        load_text(f"{HEADER}tariffs T1\nx = tariff is T1\n".replace(misspelt.lower(), misspelt))
    assert [each.fix for each in caught.value.diagnostics] == [f"did you mean `{misspelt.lower()}`?"]


@pytest.mark.parametrize(
    ("text", "total"),
    [
        ("table x in % by tariff\n | T1 | 59,401 |\n | T2 | 244,758 |\ncharge y = x of 1000 €", "594.01"),
        ("table x in € by tariff\n | T1 | 1,755 |\n | T2 | 1 200,5 |\ncharge y = 10 * x", "17.55"),
        ("charge y = 5,000 €/MWh * 1.548 MWh", "7.74"),
        ("charge y = 1.732 * 10 €", "17.32"),
    ],
)
def test_three_decimals_stay_decimals_where_nothing_speaks_of_thousands(text, total):
    assert str(draft(f"{text}  § 1").bill({"tariff": "T1", **JANUARY}).total) == total


def test_errors_survive_pickling():
    with pytest.raises(sadzba.DecisionError) as caught:
        draft("x = y")
    copy = pickle.loads(pickle.dumps(caught.value))
    assert (str(copy), copy.diagnostics) == (str(caught.value), caught.value.diagnostics)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "has no header"),
        (HEADER, "needs the input `tariff`"),
        (HEADER.splitlines()[0] + "\ntariffs T1", "use common/"),
        ('decision 1 operator "x"\ntariffs T1', "the header has no `valid`"),
        ('decision 1 operator "x" valid 2030-01-01 to 2029-01-01', "ends before it starts"),
        (HEADER + "tariffs T1\nuse common/generator", "needs the clause for `shared_site`"),
    ],
)
def test_what_every_decision_must_have(text, message):
    with pytest.raises(sadzba.DecisionError, match=message):
        load_text(text)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("#" * (limits.FILE_BYTES + 1), "larger than the limit"),
        ("x = " + "(" * 5000 + "1" + ")" * 5000, "nests more than 64"),
        ("x = " + "not " * 5000 + "yes", "nests more than 64"),
        ("x = 1" + " + 1" * 5000, "nests more than 64"),
        ("x = 1" + " < 1" * 5000, "nests more than 64"),
        ("v0 = 1\n" + "".join(f"v{n + 1} = v{n} + 1\n" for n in range(3000)), "more than 240 levels"),
        ("".join(f"v{n} = v{(n + 1) % 3000}\n" for n in range(3000)), "depends on itself"),
        ("x = 1\n" + "  unless no\n" * 1000, "at most 64 lines"),
        ("x = " + "(if 1 < " * 14 + "1" + " < 2 then 1 else 2)" * 14, "cannot hold another comparison"),
        ("x = " + "9" * 5000, "more than 40 digits"),
        ("".join(f"index i{n}: a, b, c, d\n" for n in range(4)), "more than 100 combinations"),
        ("?\n" * 5000, "is not expected"),
    ],
    ids=lambda each: each[:24],
)
def test_limits(text, message):
    found = errors(text)
    assert message in found[0].message
    assert len(found) <= limits.ERRORS_REPORTED
    assert all(len(str(each)) < 1000 for each in found)


def test_files_that_use_each_other_are_read_once(tmp_path):
    (tmp_path / "one.tariff").write_text("use two\nfee = 2 €\n", encoding="utf-8")
    (tmp_path / "two.tariff").write_text("use one\ncharge fee = fee\n", encoding="utf-8")
    (tmp_path / "main.tariff").write_text(HEADER + "tariffs T1\nuse two  § 7\nuse one\n", encoding="utf-8")
    bill = sadzba.load(tmp_path / "main.tariff").bill(
        {"tariff": "T1", "start": "2030-01-01", "end": "2030-01-01"}
    )
    assert [(str(line.amount), line.cite) for line in bill.lines] == [("2.00", "7")]
