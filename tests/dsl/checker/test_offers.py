"""The `choose` statement: its mistakes, and what later versions and the writers make of it."""

import pytest

import sadzba
from sadzba.decision import engine_of
from sadzba.dsl.writing.formatter import format_text
from sadzba.loading.loader import load_text
from support import NUMBERS, bundled, draft, run

INPUTS = "input a: kW\ninput e: kWh  summed\ninput w: x or y\ninput f: flag\n"
FOLLOWER = 'decision 0999/2025/E  follows {}  operator "Iný s.r.o."  valid 2025-01-01\nunchanged others\n'
MONTHS = [{"month": f"2026-0{month}", "peak": 600, "energy": 1000} for month in (1, 2, 3)]


def offers(program):
    return [(x.input.name, x.words, x.step, x.provided, x.least, x.cost, x.cite) for x in program.offers]


def tariffs_offered(program):
    return {word for each in program.offers if each.input.name == "tariff" for word in each.words}


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("choose a  § 1", "choose a in steps of 1 kW"),
        ("choose a in steps of 1 A  § 1", "kW"),
        ("choose a in steps of 0 kW  § 1", "above zero"),
        ('choose a in steps of 1 kW  provided "x"  § 1', "on no condition"),
        ("choose a in steps of 1 kW", "has no clause"),
        ("choose e in steps of 1 kWh  § 1", "of the contract"),
        ("choose w in steps of 1 kW  § 1", "not a quantity"),
        ("choose w among x or z  § 1", "z"),
        ("choose f among x  § 1", "no words"),
        ("choose b  § 1", "not an input"),
        ("choose w  only when a  § 1", "a condition"),
    ],
)
def test_a_mistake_is_named(line, words):
    with pytest.raises(sadzba.DecisionError) as refused:
        draft(INPUTS + line)
    assert words in str(refused.value)


def test_its_words_are_free_as_names():
    text = "choose = 1 €\namong = choose\nprovided = among\nsuggest = provided\n"
    text += "steps = suggest\ncharge x = steps  § 1"
    assert draft(text).bill({"tariff": "T1", "start": "2030-01-01", "end": "2030-01-31"}).total == 1


def test_it_moves_no_fingerprint():
    with_it = draft(INPUTS + "choose a in steps of 1 kW  § 1\nchoose w  § 2\nchoose f  § 3")
    assert engine_of(with_it).program.fingerprint == engine_of(draft(INPUTS)).program.fingerprint


def test_it_is_formatted():
    text = 'choose  w   among x or y § 1\n      only when f\n  provided   "Text"\n'
    assert format_text(text, "a.tariff").split("\n")[1:3] == ["  only when f", '  provided "Text"']


@pytest.mark.parametrize(
    "number", [NUMBERS[1], *(pytest.param(each, marks=pytest.mark.slow) for each in NUMBERS[2:])]
)
def test_one_file_keeps_it(number):
    program = engine_of(bundled(number)).program
    assert offers(load_text(run("show", number, "--as-file").output)) == offers(program) != []


def test_a_follower_keeps_renames_and_renumbers_it(tmp_path):
    text = (
        FOLLOWER.format("0243/2023/E")
        + "keep tariffs X2, D1, D5\nrename tariff X2 to VN\nrenumber A.I.g to A.9\n"
    )
    (path := tmp_path / "own.tariff").write_text(text, encoding="utf-8")
    for program in (load_text(text), load_text(run("show", path, "--as-file").output)):
        assert tariffs_offered(program) == {"VN", "D1", "D5"}
        assert program.offers[0].cite == "A.9.1, A.9.2"
        advice = sadzba.Decision(program).advise({"tariff": "VN", "mrk": 1000, "months": MONTHS})
        assert (advice.history[0]["rk"], advice.history[0]["rk_type"]) == ("600", "12m")


def test_a_dropped_regime_is_not_advised():
    follower = sadzba.Decision(
        load_text(FOLLOWER.format("0177/2025/E") + "drop adapt, heating, generators\n")
    )
    context = {"tariff": "X2", "mrk": 1000, "months": MONTHS}
    assert follower.advise(context).history[0]["rk"] == "600"
    with pytest.raises(sadzba.ContextError, match="no such regime"):
        follower.advise(context, only={"rk_type": "adapt"})


def test_an_inherited_one_lapses_with_what_it_names(tmp_path):
    pattern = 'decision 0001/2030/E  operator "A"  valid 2030-01-01\nuse common/period\ntariffs T1, T2\n'
    (tmp_path / "old.tariff").write_text(
        pattern
        + INPUTS
        + "choose w  only when f  § 1\nchoose tariff among T2  § 2\nchoose a in steps of 1 kW  § 3\n",
        encoding="utf-8",
    )
    amendment = (
        "decision 0002/2030/E  amends 0001/2030/E  valid 2030-06-01\nrepeal input f\nrepeal tariff T2\n"
    )
    (tmp_path / "new.tariff").write_text(amendment, encoding="utf-8")
    program = engine_of(sadzba.load(tmp_path / "new.tariff")).program
    assert [each.input.name for each in program.offers] == ["a"]
