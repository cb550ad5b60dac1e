"""How a fingerprint is spelled. `tests/released` holds the fingerprints themselves."""

import hashlib
import typing
from fractions import Fraction
from functools import partial

import attrs
import pytest
from hypothesis import example, given
from hypothesis import strategies as some

from sadzba.dsl.core import expressions as ex
from sadzba.dsl.core import facts, serialisation
from sadzba.dsl.core import statements as st
from sadzba.dsl.core.canonical import canonical
from sadzba.dsl.core.fingerprint import fingerprint, serialised
from sadzba.dsl.core.hours import Hours, read_hours
from sadzba.dsl.core.program import Program
from sadzba.dsl.core.types import Text
from sadzba.dsl.errors import Position
from sadzba.dsl.units import Unit, read_unit
from sadzba.loading.loader import load_text
from support import HEADER, ROOT

NOWHERE = Position("", 1, 1, 1, 1)
SAMPLES = ROOT / "tests" / "released" / "language"


def program(text):
    return load_text(f"{HEADER}tariffs T1\n{text}")


def test_the_hashed_lines():
    text = "input rk: kW\ntable fee in €/MWh by rk in kW  § 2, 1\n  | from 0 | 2,5 |\n"
    text += 'note when rk > 0 "It\'s" sk "Už"'
    lines = serialised(program(text)).decode("ascii").split("\n")
    assert lines[0] == "'0001/2030/E'"
    assert lines[1:] == sorted(lines[1:])
    # 2.5 €/MWh is 1/400 €/kWh, and a kWh is A × kV × h.
    assert (
        """('value', 'fee', 'formula', (('rk', 'Interval(low=Fraction(0, 1), high=None, low_included=True, """
        """high_included=True)'),), ("1/400 (('A', -1), ('h', -1), ('kV', -1), ('\\u20ac', 1))()",), """
        """['1', '2'], None)"""
    ) in lines
    assert any(line.endswith("""Text(english="It's", slovak='U\\u017e'))""") for line in lines)
    assert program(text).fingerprint == hashlib.sha256("\n".join(lines).encode()).hexdigest()[:16]


@given(some.text(some.characters() | some.sampled_from("'\"\\\t\n\r\x7f\xa0\xadč\ud800😀")))
@example("")
def test_a_string_is_spelled_as_the_release_spelled_it(text):
    assert serialisation.string(text) == repr(text)
    assert serialisation.as_ascii(serialisation.string(text)).decode() == ascii(text)


@pytest.mark.parametrize(
    ("written", "spelled"),
    [
        ("22:00-06:00", "Mon-Sun 00:00-06:00, 22:00-24:00"),
        ("Mon-Fri 22:00-06:00", "Mon 22:00-24:00; Tue-Fri 00:00-06:00, 22:00-24:00; Sat 00:00-06:00"),
        ("Sun 23:45-00:15", "Mon 00:00-00:15; Sun 23:45-24:00"),
        ("po-ut 8:30-9:00; št 8:30-9:00", "Mon-Tue 08:30-09:00; Thu 08:30-09:00"),
    ],
)
def test_hours(written, spelled):
    assert serialisation.hours(read_hours(written)) == spelled


@pytest.mark.parametrize(
    ("written", "spelled"),
    [("EUR/kw/mesiac", "€/kW/month"), ("kW·h", "kW·h"), ("h/h/day", "1/day"), ("ratio", "a plain number")],
)
def test_an_inputs_unit(written, spelled):
    assert serialisation.input_type(read_unit(written)) == spelled


@pytest.mark.parametrize("name", ["formulas", "tables", "contracts"])
def test_no_class_name_repr_or_formatter_moves_a_fingerprint(name, monkeypatch, request):
    path = SAMPLES / f"{name}.tariff"
    loaded = load_text(path.read_text(encoding="utf-8"), path.name, SAMPLES)
    for kind in (*typing.get_args(ex.Expr), ex.Interval, Text, Hours, Unit, Fraction):
        request.addfinalizer(partial(setattr, kind, "__name__", kind.__name__))
        kind.__name__ = "Renamed"
        monkeypatch.setattr(kind, "__repr__", lambda self: "another repr")
        monkeypatch.setattr(kind, "__str__", lambda self: "other words")
    monkeypatch.setattr(st.Guard, "keyword", "iba keď")
    for formatter, value in vars(facts).items():
        if formatter == "describe" or getattr(value, "__module__", "").startswith("sadzba.dsl.writing"):
            monkeypatch.setattr(facts, formatter, lambda *arguments: "iné slová")
    assert fingerprint(loaded) == loaded.fingerprint


@attrs.frozen
class NewNode(ex.Node):
    pass


@pytest.mark.parametrize("node", [NewNode(position=NOWHERE), ex.Written("1", "kW", position=NOWHERE)])
def test_an_unknown_or_unchecked_node_is_not_hashed(node):
    with pytest.raises(AssertionError):
        canonical(ex.Not(node, position=NOWHERE))


def test_an_unknown_value_is_not_hashed():
    with pytest.raises(AssertionError):
        canonical(ex.Literal(1.5, position=NOWHERE))
    with pytest.raises(AssertionError):
        serialisation.key_match(1.5)


def test_an_unknown_statement_is_not_hashed():
    with pytest.raises(AssertionError):
        fingerprint(attrs.evolve(program(""), notes=(st.Cited(position=NOWHERE),)))


# For each class: the fields that are in its facts, and those that are left out on purpose.
FIELDS = {
    Program: (
        "header inputs readings indexes values charges requirements notes bands meters changes events "
        "carries settlements",
        "assumptions "
        "offers "
        "line_labels omissions examples varies sources bundled_files fingerprint lineage prices warnings "
        "price_changes wording regimes",
    ),
    st.Header: ("number valid_from valid_to", "operator ico issued amends partial_from follows"),
    st.Input: ("name type label default at_most summed once instead_of", "written_after"),
    st.Reading: ("name type question", ""),
    st.Band: ("name hours", "outside"),
    st.Meter: ("input function source within across", "before"),
    st.Rule: ("kind name base cases guards needs label", "type"),
    st.Case: ("condition value", ""),
    st.Guard: ("condition wanted", ""),
    st.Requirement: ("name condition guards message about", ""),
    st.Note: ("name condition message", "until_amended"),
    st.ChangeRule: ("subject trigger guards constraints effects", "title"),
    st.Constraint: ("kind amount since message", ""),
    st.Effect: ("assignments message", ""),
    st.Event: ("day guards effects", ""),
    st.Carry: ("value input look_back", ""),
    st.Settlement: (
        "name label periods guards opening joins_next conditions lines rebill further_lines deadline",
        "",
    ),
    st.FurtherLines: ("lines condition", ""),
    st.Assumption: ("", "figures names reason"),
    st.Offer: ("", "input among step guards provided least cost"),
    st.InvoiceDeadline: ("day", ""),
}


@pytest.mark.parametrize("kind", dict.fromkeys([*FIELDS, *typing.get_args(facts.Statement)]))
def test_every_field_is_hashed_or_left_out_on_purpose(kind):
    hashed, left_out = FIELDS[kind]
    new = attrs.fields_dict(kind).keys() - {*hashed.split(), *left_out.split(), "position", "cite"}
    assert not new, "if it can move a bill or a verdict, give it a fact; then add it to FIELDS"
