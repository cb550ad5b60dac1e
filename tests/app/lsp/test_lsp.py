import json
import unicodedata
from pathlib import Path
from urllib.parse import unquote, urlparse

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from lsprotocol import types
from lsprotocol.types import DiagnosticSeverity as Severity
from pygls.workspace import PositionCodec

from editor import CURSOR, Editor, covered
from sadzba.dsl import limits
from sadzba.dsl.units import read_unit
from sadzba.lsp import analysis
from sadzba.lsp.completion import UNITS
from sadzba.lsp.document import Document
from sadzba.lsp.names import Key, Names
from support import HEADER, ROOT, run

PARK = f"""{HEADER}tariffs T1, T2-S
input energy: kWh  "Energy *drawn*" sk "Odber"
input kind: small or large
reading overrun: split or stacked  § I.9
rates by tariff  § II.a
  |      | rate  |
  |      | €/MWh |
  | T1   | 10,50 |
  | T2-S | 12,00 |  § II.b
large = energy > 5 MWh
cost = rate * energy  § I.2
charge energy = cost  § II.c
"""
AMENDMENT = "decision 0002/2024/E\n  amends 0243/2023/E\n  valid 2024-01-01\n"
BROKEN = PARK + "oops = (1 +\nwrong = energy + rate\n"


@pytest.fixture(scope="module")
def running():
    editor = Editor()
    yield editor
    assert editor.quit() == (0, "")


@pytest.fixture
def editor(running):
    yield running
    for uri in list(running.texts):
        running.close(uri)
    assert running.messages == []


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "môj priečinok" / "common").mkdir(parents=True)
    return tmp_path / "môj priečinok"


@pytest.fixture
def park(folder):
    return (folder / "park.tariff").as_uri()


def saved(path, text, encoding="utf-8"):
    path.write_text(text, encoding=encoding)
    return path.as_uri()


def path_of(location):
    return Path(unquote(urlparse(location.uri).path))


# Errors


def test_a_likely_slip_is_a_warning(editor, park):
    text = PARK.replace("10,50", "-10,50")
    [problem] = editor.check(park, text)
    assert (covered(text, problem.range), problem.severity) == ("-10,50", Severity.Warning)


def test_an_error_comes_as_it_is_typed_and_goes_as_it_is_mended(editor, park):
    assert editor.check(park, PARK) == []
    text = PARK.replace("rate * energy", "rate * enrgy")
    [problem] = editor.check(park, text)
    assert (covered(text, problem.range), problem.severity) == ("enrgy", Severity.Error)
    assert problem.message == "`enrgy` is not defined\ndid you mean `energy`?"
    assert editor.check(park, PARK) == []


@pytest.mark.parametrize(
    "text",
    [
        BROKEN,
        PARK + "use common/sight\nx = y\n",
        PARK.replace("valid", "vaild") + "x = y\n",
        PARK + 'example "A"\n given tariff T1, start 2030-01-01, end 2030-01-31, energy 1\n expect total 1',
        AMENDMENT + "replace unmetered_fe = 1 €/month\n",
        AMENDMENT.replace("0243", "0000") + "replace a = 1\n",
    ],
    ids=["syntax and unit", "missing file", "header", "example", "amendment", "missing base"],
)
def test_the_errors_are_those_of_the_check_command(editor, folder, text):
    uri = saved(folder / "park.tariff", text)
    errors = json.loads(run("check", "--json", folder / "park.tariff").stdout)["errors"]
    assert errors
    assert [
        (x.range.start.line + 1, x.range.start.character + 1, x.message) for x in editor.check(uri, text)
    ] == [(x["line"], x["column"], f"{x['message']}\n{x['fix']}") for x in errors]


@pytest.mark.parametrize(
    "name", ["0157-2019-E", "seo-2022", "common/period", "common/west", "addons/nuclear-levy"]
)
def test_bundled_files_of_each_kind_are_clean(editor, name):
    path = ROOT / "decisions" / f"{name}.tariff"
    assert editor.check(path.as_uri(), path.read_text(encoding="utf-8")) == []


def test_an_error_two_files_deep_is_shown_at_the_use(editor, folder, park):
    saved(folder / "outer.tariff", "use common/inner\n")
    inner = saved(folder / "common" / "inner.tariff", "# Ťažký\nčíslo = nothing\n", "cp1250")
    text = PARK + "use outer\n"
    [problem] = editor.check(park, text)
    assert covered(text, problem.range) == "outer"
    assert problem.message.startswith("inner.tariff:2: `nothing` is not defined")
    [related] = problem.related_information
    assert (related.location.uri, covered("\nčíslo = nothing", related.location.range)) == (inner, "nothing")


def test_a_decision_follows_the_unsaved_text_of_a_file_that_it_uses(editor, folder, park):
    fees = saved(folder / "fees.tariff", "fee = 1 €\n")
    assert editor.check(park, PARK + "use fees\ncharge fee = fee  § 1\n") == []
    [problem] = editor.problems(park, after=lambda: editor.type(fees, "fee = 1 kW\n"))
    assert "must be in €, but this is kW" in problem.message
    assert editor.problems(park, after=lambda: editor.close(fees)) == []


def test_saving_a_missing_file_mends_the_use_of_it(editor, folder, park):
    assert "there is no file `fees`" in editor.check(park, PARK + "use fees\n")[0].message
    assert (
        editor.problems(park, after=lambda: editor.save(saved(folder / "fees.tariff", "fee = 1 €\n"))) == []
    )


def test_a_shared_file_is_checked_with_a_decision_that_uses_it(editor, folder):
    saved(folder / "another.tariff", PARK)
    saved(folder / "park.tariff", PARK + "use common/fees\ncharge fee = fee  § 1\n")
    fees = saved(folder / "common" / "fees.tariff", "")
    assert editor.check(fees, "fee = cost\n") == []
    assert editor.hover(fees, f"fee = co{CURSOR}st\n").startswith("`cost`: value, €")
    [own] = editor.check(fees, "fee = cots\n")
    assert (covered("fee = cots", own.range), own.severity) == ("cots", Severity.Error)
    [caused] = editor.check(fees, "fees = cost\n")
    assert caused.severity == Severity.Warning
    assert "park.tariff, which has 1 error: park.tariff:16: `fee` is not defined" in caused.message


def test_a_shared_file_that_nothing_uses_has_its_syntax_checked(editor, park):
    [hint] = editor.check(park, "fee = rate * energy\n")
    assert (hint.severity, "only its syntax is checked" in hint.message) == (Severity.Information, True)
    assert [each.severity for each in editor.check(park, "fee = rate *\n")] == [Severity.Error]
    assert editor.hover(park, f"use common/site\nfee = 2 €/kW * rk\nx = f{CURSOR}ee").startswith(
        "`fee`: value, €"
    )


def test_an_addon_is_tried_with_a_decision_beside_it(editor, folder):
    saved(folder / "park.tariff", PARK)
    vat = (folder / "vat.tariff").as_uri()
    assert editor.check(vat, "addon vat\ncharge vat = 20 % of (subtotal + cost)  § 27\n") == []
    [doubt] = editor.check(vat, "addon vat\ncharge vat = 20 % of subtotl  § 27\n")
    assert doubt.severity == Severity.Warning
    assert doubt.message.startswith("with park.tariff: `subtotl` is not defined")


def test_a_buffer_that_was_never_saved_is_checked_and_closing_clears_it(editor):
    uri = "untitled:Untitled-1"
    assert len(editor.check(uri, BROKEN)) == 2
    assert [each.uri for each in editor.definitions(uri, f"{PARK}x = {CURSOR}cost")] == [uri]
    assert editor.problems(uri, after=lambda: editor.close(uri)) == []


def test_a_file_past_the_limit_is_refused(editor, park):
    [problem] = editor.check(park, PARK + "#" * limits.FILE_BYTES)
    assert "larger than the limit" in problem.message


def test_a_fault_of_the_checker_is_shown_and_definitions_are_still_found(monkeypatch):
    monkeypatch.setattr("sadzba.dsl.loader.check", lambda *_: 1 / 0)
    found = analysis.analyse(Document("untitled:1", PARK, PositionCodec()), {})
    assert "cannot be checked: ZeroDivisionError" in found.errors[0].message
    assert Names(found).definitions[Key("cost")][0].position.line == 13


def test_a_shared_file_whose_only_use_is_broken_is_checked_alone(editor, folder):
    saved(folder / "park.tariff", PARK + "use fees (\n")
    [hint] = editor.check(saved(folder / "fees.tariff", ""), "fee = cots\n")
    assert hint.severity == Severity.Information


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_positions_count_as_the_editor_does(editor, park, line_end):
    label = unicodedata.normalize("NFD", "💡 Ťažký 💡")
    text = f'\ufeff# a\u2028b\fc\n{PARK}input lamps: kWh  "{label}"  default energy + enrgy\n'.replace(
        "\n", line_end
    )
    [problem] = editor.check(park, text)
    assert covered(text, problem.range) == "enrgy"
    assert editor.hover(park, text.replace("default e", f"default {CURSOR}e")).startswith("`energy`")
    assert editor.hover(park, text.replace("energy + ", f"energy {CURSOR}+ ")) is None
    offer = editor.completions(park, text.replace("enrgy", f"en{CURSOR}rgy"))["energy"]
    assert covered(text, offer.text_edit.range) == "en"


def test_an_editor_that_counts_bytes(park):
    editor = Editor(encodings=["utf-8"])
    [problem] = editor.check(park, PARK + "ťažký = nič\n")
    assert editor.quit() == (0, "")
    assert (problem.range.start.character, problem.range.end.character) == (11, 15)


# Hover and definition


@pytest.mark.parametrize("text", [PARK, BROKEN, BROKEN + "use missing\n", BROKEN.replace("valid", "vaild")])
@pytest.mark.parametrize(
    ("line", "starts"),
    [
        ("x = ‸energy", "`energy`: input, kWh\n\nEnergy \\*drawn\\* / Odber\n\npark.tariff:4"),
        (
            "x = ra‸te",
            "`rate`: table, €/MWh\n\n§ II.a, II.b\n\npark.tariff:8\n\n    rates by tariff  § II.a\n",
        ),
        ("x = cost‸ * (", "`cost`: value, €\n\n§ I.2"),
        ("extend charge ener‸gy", "`energy`: charge, €\n\n§ II.c"),
        ("x = over‸run", "`overrun`: reading, one of split, stacked\n\n§ I.9"),
        ("x = kind is lar‸ge", "`kind`: input, one of small, large"),
        ('note when yes "{co‸st}"', "`cost`"),
    ],
)
def test_hover(editor, park, text, line, starts):
    assert editor.hover(park, text + line).startswith(starts)


@pytest.mark.parametrize(
    "line", ["# co‸st", 'x = "co‸st"', "x = 1 § co‸st", "x = un‸known", "use x\n  co‸st § 1", "‸"]
)
def test_no_hover(editor, park, line):
    assert editor.hover(park, PARK + line) is None


def test_a_unit_stays_known_while_what_it_rests_on_is_half_typed(editor, park):
    text = PARK + f"double = 2 * cost\nx = {CURSOR}double"
    editor.check(park, text)
    assert editor.hover(park, text.replace("rate * energy", "rate *")).startswith("`double`: value, €")


def test_a_shared_rule_shows_the_clause_that_this_decision_gives_it(editor, folder, park):
    saved(folder / "fees.tariff", "fee = 1 €  § {fees}\n")
    assert "§ IV.2" in editor.hover(park, PARK + f"use fees\n  fees § IV.2\nx = {CURSOR}fee")


@pytest.mark.parametrize(
    ("line", "places"),
    [
        ("x = ‸cost", [("park", "cost", "cost = rate")]),
        ("x = ‸oops", [("park", "oops", "oops = (")]),
        ("x = ‸energy", [("park", "energy", "input energy")]),
        ("line ‸energy", [("park", "energy", "charge energy")]),
        ("x = tariff is T2-‸S", [("park", "tariffs", "tariffs T1")]),
        ("x = ‸start", [("period", "start", "input start")]),
        (
            "rates rate in €/MWh by tariff\nx = ‸rate",
            [("park", "rate", "  |  "), ("park", "rate", "rates rate")],
        ),
        ("use common/s‸ite", [("site", "", "#")]),
        ("x = ‸unknown", []),
    ],
)
def test_definitions(editor, park, line, places):
    found = editor.definitions(park, BROKEN + line)
    assert len(found) == len(places)
    for location, (stem, name, line_start) in zip(found, places, strict=True):
        text = editor.texts.get(location.uri) or path_of(location).read_text(encoding="utf-8")
        assert (path_of(location).stem, covered(text, location.range)) == (stem, name)
        assert text.split("\n")[location.range.start.line].startswith(line_start)


def test_an_amendment_leads_to_the_decision_that_it_amends(editor, park):
    text = f"{AMENDMENT}replace unmetered_fee = 2 €/month § 1\n"
    [base] = editor.definitions(park, text.replace("0243", f"02{CURSOR}43"))
    assert path_of(base).name == "0243-2023-E.tariff"
    text += f"x = {CURSOR}unmetered_fee"
    assert [path_of(each).stem for each in editor.definitions(park, text)] == ["park", "0243-2023-E"]
    assert "replace unmetered_fee = 2 €/month" in editor.hover(park, text)


def test_a_file_that_is_not_open_is_read_from_the_disk(editor, folder):
    named = types.TextDocumentIdentifier(saved(folder / "closed.tariff", PARK))
    found = editor.ask("text_document_hover", types.HoverParams(named, types.Position(3, 8)))
    assert found.contents.value.startswith("`energy`: input")


# Completion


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


# Formatting


def test_formatting_mends_what_it_can_read_and_keeps_the_line_ends(editor, park):
    [edit] = editor.format(park, "a=1\r\nb=(\r\nc=2 # 💡")
    assert edit.new_text == "a = 1\r\nb=(\r\nc = 2  # 💡\r\n"
    assert edit.range == types.Range(types.Position(0, 0), types.Position(2, 8))
    assert not editor.format(park, edit.new_text)


def test_a_refusal_to_format_is_told(editor, park):
    assert not editor.format(park, "a=(\n" * limits.ERRORS_REPORTED)
    assert editor.messages.pop().startswith("not formatted: park.tariff:1:")


@settings(max_examples=40)
@given(st.integers(0, len(PARK)), st.integers(0, 30), st.text('|"(§#{ \n\t=,.é💡', max_size=3))
def test_any_half_typed_text_gets_answers_and_no_fault(running, at, removed, typed):
    uri, text = "untitled:Fuzzed", PARK[:at] + typed + CURSOR + PARK[at + removed :]
    running.hover(uri, text)
    running.definitions(uri, text)
    running.format(uri, text)
    assert all(
        each.text_edit.range.start.line == text[: text.index(CURSOR)].count("\n")
        for each in running.completions(uri, text).values()
    )
    running.close(uri)
    assert running.messages == []
