"""An unknown export: the options that its refusal proposes, and the layout file that keeps them."""

import json
import shlex
from decimal import Decimal

import pytest

from meter_files import QUARTER, load, local, slovak, text, workbook
from sadzba import Meter, MeterError
from support import run

DAY = load("2023-01-05")
FIGURES = sum(DAY.values()) / 4, max(DAY.values())


def rows(titles, cells, above=()):
    return [*above, titles, *(cells(local(start).replace(tzinfo=None), kw) for start, kw in DAY.items())]


EXPORTS = {
    "ends": text(rows(["No", "Read at", "Usage_kWh", "CO2"], lambda x, kw: [7, x + QUARTER, kw / 4, 1])),
    "two columns": slovak(
        rows(
            ["Deň", "Začiatok intervalu", "Dodávka [kW]", "Jalový odber [kVAr]", "Zákazníkov' odber [kW]"],
            lambda x, kw: [x.date(), x.time(), 0, 1, kw],
            [["Obdobie", "5.1.2023", "5.1.2023"], []],
        )
    ),
    "rates behind a transformer": workbook(
        rows(["Zeit", "HT kW", "NT kW"], lambda x, kw: [x, -kw / 20, 0], [["Wandlerfaktor", 20]])
    ),
    "a span": slovak(
        rows(["Interval", "Spotreba"], lambda x, kw: [f"{x:%d/%m/%Y %H:%M} - {x + QUARTER:%H:%M}", kw / 4])
    ),
    "a day in a row": text(
        [["Miesto", "Deň", *range(1, 97)], ["a", "5.1.2023", *(x / 4 for x in DAY.values())]]
    ),
}


def figures(*arguments):
    result = run("meter", *arguments, "--json")
    assert result.exit_code == 0, result.output
    month = json.loads(result.stdout)
    return Decimal(month["energy"]), Decimal(month["peak"])


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "m.csv").write_bytes(text(rows(["t", "P"], lambda x, kw: [x, kw])))
    (tmp_path / "l.toml").write_text('unit = "kW"\n[columns]\nstart = "t"\nenergy = "P"\n', encoding="utf-8")
    return tmp_path


@pytest.mark.parametrize("kind", EXPORTS)
def test_the_proposal_reads_the_file_and_a_layout_keeps_it(folder, kind):
    (folder / "export").write_bytes(EXPORTS[kind])
    refused = run("meter", "export")
    assert (refused.exit_code, "its columns are `" in refused.stderr) == (2, True)
    options = shlex.split(refused.stderr.partition("These options read it:")[2])
    assert figures("export", *options, "--save-layout", "saved.toml") == FIGURES
    assert figures("export", "--layout", "saved.toml") == FIGURES
    assert Meter("export", layout="saved.toml").months()[0].figures["energy"] == FIGURES[0]


def test_a_guess_is_called_one_and_nothing_is_proposed_that_fails(folder):
    assert "whether --unit kWh or --unit kW is right" in run("meter", "m.csv").stderr
    assert "či je správne --unit kWh alebo --unit kW" in run("meter", "m.csv", "--lang", "sk").stderr
    with (folder / "m.csv").open("a") as file:
        file.write("2023-01-06 00:00,x\n")
    assert "These options" not in run("meter", "m.csv").stderr


def test_what_is_given_wins_over_the_layout(folder):
    assert figures("m.csv", "--layout", "l.toml", "--unit", "W") == (FIGURES[0] / 1000, FIGURES[1] / 1000)
    assert Meter("m.csv", layout="l.toml", columns={"end": "t"}).columns == {"energy": "P", "end": "t"}
    assert Meter("m.csv", layout=b"cumulative = true", cumulative=False).cumulative is False


def test_a_layout_as_an_editor_saves_it():
    content = 'Unit\u00a0=\u00a0"kw"\r\ncolumns.energy = "Činný\u00a0odber"\r\nmultiplier = 0.1\r\n'
    meter = Meter("m.csv", layout=content.encode("cp1250"))
    assert (meter.unit, meter.columns, meter.multiplier) == (
        "kW",
        {"energy": "Činný\u00a0odber"},
        Decimal("0.1"),
    )


def test_a_layout_serves_every_command(folder):
    (folder / "site.toml").write_text('tariff = "D2"\n', encoding="utf-8")
    (folder / "sites.csv").write_text("id,tariff\na,D2\n", encoding="utf-8")
    reading = ["--meter", "m.csv", "--layout", "l.toml", "--json"]
    refused = run("batch", "0243/2023/E", "sites.csv", "--out", "bills.csv", "--meter", "m.csv")
    assert "These options read it: --column time=t" in refused.stderr
    bill = run("bill", "0243/2023/E", "site.toml", *reading)
    batch = run("batch", "0243/2023/E", "sites.csv", "--out", "bills.csv", *reading)
    # 4.5807 € for 1/31 of the month, and 0.013005 and 0.052307 € for each kWh.
    lines = [Decimal("4.5807") / 31, FIGURES[0] * Decimal("0.013005"), FIGURES[0] * Decimal("0.052307")]
    assert {json.loads(each.stdout)["total"] for each in (bill, batch)} == {
        str(sum(round(x, 2) for x in lines))
    }


def test_a_layout_is_saved_whole_or_not_at_all(folder):
    before = {path: path.read_bytes() for path in folder.iterdir()}
    assert run("meter", "m.csv", "--save-layout", "l.toml").exit_code == 2
    for target in ("m.csv", ".", "no/l.toml"):
        result = run("meter", "m.csv", "--layout", "l.toml", "--save-layout", target)
        assert (result.exit_code, result.stdout) == (2, "")
    assert {path: path.read_bytes() for path in folder.iterdir()} == before


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "there is no option here"),
        (b'stamps = "end"\nunit = kW', "line 2, `unit = kW`, cannot be read as TOML"),
        (b'unit = "kW', "line 1"),
        (b"multipler = 4", "did you mean `multiplier`?"),
        (b'site = "a"', "`site` is no option of a layout"),
        (b'cumulative = "no"', "must be true or false"),
        (b"sheet = 1", "must be text"),
        (b'unit = "kVA"', "use one of kWh"),
        (b'columns.date = ["a", "b"]', "give `date` one title"),
        (b"columns = 5", "must give a title for each role"),
        (b"a = " + b"[" * 5000, "cannot be read as TOML"),
        (b"#" * 9000, "larger than 8 kB"),
        (bytes(range(256)), "is not text"),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_a_damaged_layout(folder, content, cause):
    (folder / "l.toml").write_bytes(content)
    with pytest.raises(MeterError, match=r"^l\.toml") as caught:
        Meter("m.csv", layout="l.toml")
    assert cause in caught.value.message
