import pytest
from lsprotocol import types

from editor import CURSOR, covered
from editor_texts import AMENDMENT, BROKEN, PARK, path_of, saved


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
