import json
import unicodedata

import pytest
from lsprotocol.types import DiagnosticSeverity as Severity
from pygls.workspace import PositionCodec

from editor import CURSOR, Editor, covered
from editor_texts import AMENDMENT, BROKEN, PARK, saved
from sadzba.dsl import limits
from sadzba.lsp import analysis
from sadzba.lsp.document import Document
from sadzba.lsp.names import Key, Names
from support import ROOT, run


def test_a_likely_mistake_is_a_warning(editor, park):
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
