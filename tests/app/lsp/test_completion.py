import pytest

from editor import CURSOR, covered
from editor_texts import BROKEN, PARK, saved
from sadzba.dsl.units import read_unit
from sadzba.lsp.completion import UNITS


@pytest.mark.parametrize(
    ("line", "offered", "not_offered"),
    [
        ("cha‸", "charge change input replace", "energy unless"),
        ("x = 2 * en‸", "energy cost rate start round_up previous", "charge kW unless"),
        ("x = cost\n  ‸", "except unless only label", "energy charge"),
        ("x = cost\n  only ‸", "when", "unless energy"),
        ("x = ) + ‸", "energy", "kW"),
        ("x = tariff is ‸", "T1 T2-S not given", "energy small"),
        ("x = tariff is not T2-‸", "T2-S", "energy"),
        ("x = tariff in (T1, ‸)", "T2-S", "energy given"),
        ("change kind from small to ‸", "large", "T1"),
        ("on 2030-05-01  sets kind = ‸", "small energy", "T1"),
        ("x = 5 ‸", "kW €/kWh of", "energy"),
        ("x = 5 €/k‸", "€/kW/month", "energy"),
        ("input a: ‸", "kW flag ratio", "energy"),
        ("rates a in ‸", "€/MWh", "energy"),
        ("rates a in kW by kind\n  | ‸", "small", "T1"),
        ("extend charge ‸", "energy", "cost"),
        ('note when yes "{‸', "cost", "when"),
        ("use ‸", "fees common/mine common/site", "other park"),
        ("decision 1  amends ‸", "0243/2023/E 0001/2030/E", "energy"),
        ('example "A"\n  ‸', "given expect", "energy"),
        ('example "A"\n  given tariff T1, ‸', "energy start", "cost overrun"),
        ('example "A"\n  given kind ‸', "small", "energy"),
        ('example "A"\n  reading ‸', "overrun", "energy"),
        ('example "A"\n  expect ‸', "energy total", "cost"),
        ("left out as ‸", "procedure_only", "energy"),
    ],
)
def test_completion(editor, folder, park, line, offered, not_offered):
    saved(folder / "fees.tariff", "")
    saved(folder / "common" / "mine.tariff", "")
    saved(folder / "other.tariff", PARK)
    found = {each.replace(" ", "_") for each in editor.completions(park, BROKEN + line)}
    assert (set(offered.split()) - found, set(not_offered.split()) & found) == (set(), set())


@pytest.mark.parametrize(
    ("line", "offer", "replaced"),
    [
        ("use common/s‸", "common/site", "common/s"),
        ("x = tariff is T2-‸", "T2-S", "T2-"),
        ("x = 1 €/k‸", "€/kW", "€/k"),
        ("x = 1-co‸", "cost", "co"),
    ],
)
def test_an_offer_replaces_all_that_was_typed_of_it(editor, park, line, offer, replaced):
    edit = editor.completions(park, PARK + line)[offer].text_edit
    assert (covered(editor.texts[park], edit.range), edit.new_text) == (replaced, offer)


@pytest.mark.parametrize("line", ["# a ‸", 'x = 1  label "a ‸', "x = 1 § ‸", "x = 1‸"])
def test_nothing_is_offered_in_prose_or_in_a_number(editor, park, line):
    assert editor.completions(park, PARK + line) == {}


def test_a_name_is_offered_with_its_unit_and_its_label(editor, park):
    offer = editor.completions(park, f"{PARK}x = {CURSOR}")["energy"]
    assert (offer.detail, offer.documentation) == ("input, kWh", "Energy *drawn* / Odber")


def test_every_offered_unit_is_one():
    assert all(str(read_unit(each)) == each.removesuffix("s") for each in UNITS)
