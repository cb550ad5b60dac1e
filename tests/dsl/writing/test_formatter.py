import re
from textwrap import dedent

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sadzba import DecisionError, SadzbaError
from sadzba.dsl import limits
from sadzba.dsl.syntax.parser import blocks, parse
from sadzba.dsl.writing import formatter
from sadzba.dsl.writing.formatter import format_text
from sadzba.loading.loader import load_text
from support import NUMBERS, ROOT

FILES = sorted((ROOT / "decisions").rglob("*.tariff"))
STATEMENTS = [block for path in FILES for _, block in blocks(path.read_text(encoding="utf-8"))]
# What no space can be put into: a text, a comment, a citation, a cell's content, an example's values.
UNBROKEN = r'"[^"]*"|#.*|[§@].*|\|.*\||\b(?:given|expect|history|request|reading) .*'
PHRASES = r"\d \d{3}(?: \d{3})*|to the end of the first whole period|(?<=as )\w.*|\d+ times"


def cited(code, citation):
    return f"{code:83}{citation}"


def lines(*each):
    return "\n".join(each) + "\n"


@pytest.mark.parametrize(
    ("typed", "neat"),
    [
        ("a=b*( c+-1 )/d", "a = b * (c + -1) / d"),
        ("a = max (b ,round( c to 1 kW ))", "a = max(b, round(c to 1 kW))"),
        ("a = rate( rk_type :1m )  or   not(b)", "a = rate(rk_type: 1m) or not (b)"),
        ("a = 1 234,50   €/kW×20%  of 0.10 EUR", "a = 1 234,50 €/kW × 20% of 0.10 EUR"),
        ("a = if b then X4-D1 else c -d", "a = if b then X4-D1 else c - d"),
        ("a = tariff in( T1,T2 ) and start>1. 3. 2026", "a = tariff in (T1, T2) and start > 1. 3. 2026"),
        ("a\t=\u00a0b – 1\u00a0000 W", "a = b - 1 000 W"),
        ('a = 1 label "x  –\u00a0# § y"   sk „z“', 'a = 1  label "x  –\u00a0# § y" sk „z“'),
        ("charge a = b only when c unless d", "charge a = b  only when c  unless d"),
        ("a = not   stated", "a = not stated"),
        ("extend a    unless b", "extend a unless b"),
        ("replace  charge a=b only when c", "replace charge a = b  only when c"),
        ("decision 2 amends 1 valid 2030-01-01", "decision 2  amends 1  valid 2030-01-01"),
        ("addon vat valid 2030-01-01", "addon vat  valid 2030-01-01"),
        ('require a  else  "No" about b', 'require a else "No"  about b'),
        ('example "A" given a 1,5 kW ,b x expect c', 'example "A"  given a 1,5 kW, b x expect c'),
        ("   a = 1#why – so ", "a = 1  #why – so"),
        ("a = 1 §A.1,B.2 § C", cited("a = 1", "§ A.1, B.2, C")),
        ("a = 1 @A.1 # why", cited("a = 1", "@ A.1  # why")),
        (f"a = {'b' * 90} § 1", f"a = {'b' * 90}  § 1"),
    ],
)
def test_one_line(typed, neat):
    assert format_text(typed) == neat + "\n"


def test_further_lines_of_a_statement_and_of_a_clause_are_indented():
    typed = lines(
        "change rk falls",
        "         # why",
        " require a",
        " and b",
        '\t\telse "No"',
        "# aside",
        "     after 3 months",
        " § 4",
    )
    assert format_text(typed) == lines(
        "change rk falls",
        "  # why",
        "  require a",
        "    and b",
        '    else "No"',
        "# aside",
        "  after 3 months",
        cited("", "§ 4"),
    )


def test_a_table_is_aligned_even_with_a_short_row():
    typed = lines(
        "rates by tariff § II", "||ťažká|b|", "|---|---|---|", "     |T1,T2| 1 000,50|-|§ III", "|T3|1|"
    )
    assert format_text(typed) == lines(
        cited("rates by tariff", "§ II"),
        "  |       | ťažká    | b   |",
        "  | ---   | ---      | --- |",
        cited("  | T1,T2 | 1 000,50 | -   |", "§ III"),
        "  | T3    | 1        |",
    )


def test_lists_are_aligned_up_to_a_blank_line():
    neat = dedent("""\
        decision 0001/2030/E
          operator "Test"  ico "12345678"
          issued 2029-12-01
          valid  2030-01-01 to 2031-12-31

        use common/terms  § 1
        use mine          § 2
        use common/capacity
          conversion  § 3
        use common/generator
          site        § 4

        input rk: kW         "RK"  at most 1 GW
        # A comment does not end the list.
        input breaker: flag  once
        input unlabelled_and_long: kW
        input kind: hydro, pumped_storage or other  "Kind"

        input a: kW  "A"
        line access  "Access" sk "Prístup"
        line fee     "Fee"
        """)
    assert format_text(re.sub(" +", " ", neat)) == neat


def test_the_example_in_the_manual():
    page = (ROOT / "docs" / "editors.md").read_text(encoding="utf-8")
    typed, neat = re.findall(r"```tariff\n(.*?)```", page, re.DOTALL)
    assert format_text(typed) == neat


def test_blank_lines_are_kept_but_not_heaped():
    assert format_text("\n\n  # top\n\n \n\na = 1  \n\n\n\nb = 2\n\n") == "# top\n\na = 1\n\nb = 2\n"
    assert format_text("") == format_text(" \n\n") == ""


def test_syntax_errors_are_all_reported_with_their_lines():
    with pytest.raises(DecisionError) as caught:
        format_text("a = (1\nb=2\nc = *\n", "mine.tariff")
    found = [(each.position.file, each.position.line, each.source_line) for each in caught.value.diagnostics]
    assert found == [("mine.tariff", 1, "a = (1"), ("mine.tariff", 3, "c = *")]


def test_despite_errors_only_the_broken_statements_stay_as_typed():
    assert format_text("a=(1  \n      +2\nb=2\nc=–", despite_errors=True) == "a=(1  \n      +2\nb = 2\nc=–\n"


@pytest.mark.parametrize(
    ("old", "new"), [("1,5", "15"), ("§ A", "§ B"), ("| 2 ", "| 3 "), ("in kW ", ""), ("#", "%")]
)
def test_a_faulty_layout_is_never_returned(monkeypatch, old, new):
    write = formatter._write
    monkeypatch.setattr(formatter, "_write", lambda lines: write(lines).replace(old, new))
    with pytest.raises(SadzbaError, match=r"would change what draft.tariff means"):
        format_text("# top\na in kW=1,5 kW\n  unless b § A\ntable c by d\n|e|2|")


def test_a_file_is_not_formatted_past_the_size_that_loads():
    with pytest.raises(SadzbaError, match=r"once formatted.*larger than the limit"):
        format_text("a=1§1\n" * (limits.FILE_BYTES // 80))


def test_one_huge_cell_does_not_widen_the_other_rows():
    assert format_text(f"table a by b\n|{'x' * 500}|1|\n|y|2|").endswith("\n  | y | 2 |\n")


def scrambled(text, random):
    """Other spaces, indents and cell widths. Every line keeps its content."""

    def spaces(least=1):
        return "".join(random.choices("   \t\u00a0", k=random.randint(least, 4)))

    def respace(match):
        if match[0].startswith("|"):
            return "|".join(["", *(spaces(0) + x.strip() + spaces(0) for x in match[0].split("|")[1:-1]), ""])
        if match[0] in ("(", ")", "*", "+", ":"):
            return spaces(0) + match[0] + spaces(0)
        return spaces() if match[0].isspace() else match[0]

    pattern = re.compile(rf"{UNBROKEN}|{PHRASES}|[()*+:]| +")
    return "\n".join(pattern.sub(respace, line) + spaces(0) for line in text.split("\n"))


def rebroken(text, random):
    """Also other line breaks and comments, which can move a clause to another owner or break the syntax."""
    fillers = [" "] * 20 + ["\n ", "\n\n\t", " # note\n ", "\n# note\n ", " § 9\n ", " @ 9 ", ""]
    return re.sub(" +", lambda _: random.choice(fillers), text)


def citations(text):
    """Worked out apart from the formatter's own check."""
    found, pending = [], list(parse(text, "x").statements)
    while pending:
        node = pending.pop()
        found.append(getattr(node, "cite", None))
        pending += (
            node
            if isinstance(node, tuple)
            else [getattr(node, x) for x in getattr(node, "__match_args__", ())]
        )
    return found


some_statements = st.lists(st.sampled_from(STATEMENTS), min_size=1, max_size=4).map("".join)


@settings(max_examples=150)
@given(some_statements, st.randoms(use_true_random=True))
def test_the_layout_does_not_depend_on_how_the_lines_were_spaced(text, random):
    assert format_text(scrambled(text, random)) == format_text(text)


@settings(max_examples=300)
@given(some_statements, st.randoms(use_true_random=True))
def test_any_layout_keeps_its_meaning_and_is_formatted_in_one_go(text, random):
    typed = rebroken(text, random)
    neat = format_text(typed, despite_errors=True)
    assert format_text(neat, despite_errors=True) == neat
    assert re.sub(r"[\s§@,]", "", neat) == re.sub(r"[\s§@,]", "", typed)
    assert citations(neat) == citations(typed)


@pytest.mark.parametrize("number", NUMBERS)
@settings(max_examples=1)
@given(random=st.randoms(use_true_random=True))
def test_a_scrambled_decision_comes_back_the_same_and_no_longer(number, random):
    text = (ROOT / "decisions" / f"{number.replace('/', '-')}.tariff").read_text(encoding="utf-8")
    neat = format_text(scrambled(text, random))
    assert load_text(neat).fingerprint == load_text(text).fingerprint
    assert neat.count("\n") <= text.count("\n")
