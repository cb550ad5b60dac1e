"""Calls of the command and of the service, and the shapes of their answers."""

import base64
import json
import shutil
import tomllib

from released.doors import COPIES, HERE, MARCH, SITE, meter_text, run

HEADER = 'decision 9020/2026/E operator "A" valid 2026-01-01 to 2026-12-31\nuse common/period\ntariffs T1\n'
RISE = {
    "history": [{"start": "2026-01-01", "tariff": "T2", "rk": 100}],
    "request": {"submitted": "2026-01-02", "effective": "2026-06-01", "rk": 120},
}
CUT = {**RISE, "request": {"submitted": "2026-01-02", "effective": "2026-06-01", "mrk": 80}}
SCRATCH_FILES = {
    "day.csv": meter_text(),
    "site.json": json.dumps(SITE),
    "low.json": json.dumps({**MARCH, "rk": 50}),
    "april.json": json.dumps({**MARCH, "id": "a", "rk": 120, "start": "2024-04-01", "end": "2024-04-30"}),
    "rise.json": json.dumps(RISE),
    "cut.json": json.dumps(CUT),
    "audit.json": json.dumps({"history": [*RISE["history"], {"start": "2026-06-01", "rk": 90}]}),
    "good.csv": "id,tariff,start,end,energy\n007,D2,2023-01-01,2023-12-31,2500\n",
    "sites.csv": "id;tariff;start;end;mrk;rk;rk_type;peak;energy (MWh);owner\n"
    "007;X2;1. 3. 2023;31. 3. 2023;500;400;12m;431,2;90;x\n"
    "008;X2;1. 3. 2023;31. 3. 2023;500;50;12m;48;9,5;y\n",
    "broken.tariff": HEADER + "charge fee = 1 kW  § 1\n",
    "crooked.tariff": HEADER + "rates fee in € by tariff\n  |T1|1|\ncharge access = fee  § 1\n",
    "warned.tariff": HEADER + "spare_rate = 1 €/kW\ncharge access = 1 €  § 1\n",
    "conflict.tariff": HEADER + "input rk: kW\ncharge access = 1 €  § 1\n"
    "  except when rk > 1 kW: 2 €\n  except when rk > 2 kW: 3 €\n  except when rk < 0 kW: 4 €\n",
}

SEO = "copies/9243-2023-E.tariff"
# Each command line, and its exit status. They run in the folder that `fill` makes.
JSON_COMMANDS = {
    f"bill {SEO} contexts/steel-plant.toml --json": 0,
    f"bill {SEO} contexts/march.json --json --explain --lang sk --reading overrun=stacked": 0,
    f"bill {SEO} site.json --meter day.csv --json --with nuclear-levy": 0,
    f"change {SEO} contexts/change.toml --json": 1,
    "change language/contracts.tariff rise.json --json": 0,
    "change language/contracts.tariff cut.json --json": 0,
    "change language/contracts.tariff audit.json --audit --json": 1,
    f"settle {SEO} contexts/charging-station.toml --json --rule charging_station": 0,
    "meter day.csv --json --decision copies/9148-2023-E.tariff": 0,
    "check language/contracts.tariff --json": 0,
    "check broken.tariff --json": 1,
    "check warned.tariff --json": 0,
    "check conflict.tariff --prove --json": 1,
    "list --decisions copies --on 2024-04-01 --json": 0,
    f"show {SEO} --json": 0,
    f"show {SEO} --tariff X2 --json": 0,
    f"show {SEO} --tariff X2 --template --json": 0,
    f"show {SEO} --rules --json": 0,
    f"show {SEO} --clauses --json": 0,
    f"diff {SEO} copies/9244-2024-E.tariff --json": 0,
    "diff language/contracts.tariff language/replacing.tariff --json --exit-code": 1,
    f"impact {SEO} copies/9244-2024-E.tariff contexts/march.json april.json --json": 1,
    f"impact copies/9244-2024-E.tariff {SEO} sites.csv --ignore owner --json --top 1": 1,
    f"batch {SEO} sites.csv --ignore owner --out bills.csv --json": 1,
    f"batch {SEO} good.csv --out bills.csv --json": 0,
}


def _context(name):
    text = (HERE / "contexts" / f"{name}.toml").read_text(encoding="utf-8")
    return json.loads(json.dumps(tomllib.loads(text), default=str))


_UPLOAD = {"name": "day.csv", "content": base64.b64encode(meter_text().encode()).decode()}
_OPTIONS = {"unit": "kWh", "stamps": "start", "timezone": "Europe/Bratislava", "dates": "day-first"}
_OPTIONS |= {"columns": {"energy": "energy"}, "sheet": None, "site": None, "allow_gaps": True}
_ASKED = {"decision": "9243/2023/E", "readings": {"overrun": "stacked"}, "lang": "sk"}
_LEVY = {**_ASKED, "addons": ["nuclear-levy"]}
# A name for each request: its path, its body (None for a GET) and its status.
REQUESTS = {
    "bill": ("/v1/bill", {"decision": "9243/2023/E", "context": MARCH, "readings": None}, 200),
    "bill explained": ("/v1/bill", {**_LEVY, "context": MARCH, "explain": True}, 200),
    "bill by operator": ("/v1/bill", {"decision": "00009243", "context": MARCH}, 200),
    "bill refused": ("/v1/bill", {**_ASKED, "context": {**MARCH, "rk": 50}}, 422),
    "bill without a context": ("/v1/bill", _ASKED, 422),
    "bill of no decision": ("/v1/bill", {"decision": "1/1999/E", "context": MARCH}, 422),
    "bill too large": ("/v1/bill", {**_ASKED, "context": {"id": "x" * 2**20}}, 413),
    "bills": ("/v1/bills", {**_LEVY, "contexts": [MARCH, {**MARCH, "rk": 50}]}, 200),
    "meter": ("/v1/meter", {**_LEVY, "context": SITE, "meter": _UPLOAD | _OPTIONS, "explain": False}, 200),
    "change": ("/v1/change", {**_ASKED, "context": _context("change")}, 200),
    "settle": (
        "/v1/settle",
        {**_LEVY, "context": _context("charging-station"), "rule": "charging_station"},
        200,
    ),
    "decisions": ("/v1/decisions?lang=sk", None, 200),
    "schema": ("/v1/schema?decision=9157/2019/E&tariff=C9", None, 200),
    "diff": ("/v1/diff?old=9243/2023/E&new=9244/2024/E", None, 200),
    "health": ("/v1/health", None, 200),
}

# Programs branch on these fields' words, so the words are a part of the shape.
_WORD_FIELDS = {"by", "command", "currency", "input", "status"}
_TYPES = {dict: "object", list: "array", str: "string", bool: "boolean", int: "integer", float: "number"}


def fill(folder):
    for name, text in SCRATCH_FILES.items():
        (folder / name).write_text(text, encoding="utf-8")


def fill_served(folder):
    for name in ("9157-2019-E", "9243-2023-E", "9244-2024-E"):
        shutil.copy(COPIES / f"{name}.tariff", folder)
    (folder / "broken.tariff").write_text(SCRATCH_FILES["broken.tariff"], encoding="utf-8")


def call(command):
    """A path that starts with one of this folder's own folders is looked for here."""
    words = command.split()
    return run(*(HERE / x if x.startswith(("contexts/", "copies", "language/")) else x for x in words))


def send(client, name):
    path, body, _ = REQUESTS[name]
    response = client.get(path) if body is None else client.post(path, json=body)
    return response.status_code, [response.json()]


def shape(values, path="$"):
    """The JSON types at each path. A field that only some objects have is also `absent`."""
    kinds = set()
    for value in values:
        if isinstance(value, str) and path.rpartition(".")[2] in _WORD_FIELDS:
            kinds.add(f"={value}")
        else:
            kinds.add(_TYPES.get(type(value), "null"))
    found = {path: kinds}
    if items := [item for value in values if isinstance(value, list) for item in value]:
        found |= shape(items, f"{path}[]")
    objects = [value for value in values if isinstance(value, dict)]
    for key in dict.fromkeys(key for each in objects for key in each):
        # A derivation nests as deep as the rules do; one level of it shows the fields.
        if not (key == "steps" and ".steps" in path):
            found |= shape([each[key] for each in objects if key in each], f"{path}.{key}")
            if not all(key in each for each in objects):
                found[f"{path}.{key}"].add("absent")
    return found


def breaks(then, now):
    """Each field that has gone, or has a type that it did not have. One that was always null may fill."""
    found = []
    for path, text in then.items():
        kinds = set(text.split("|"))
        if path not in now:
            found.append(f"{path} is gone")
        elif kinds != {"null"} and not now[path] <= kinds:
            found.append(f"{path} was {text}, and is {'|'.join(sorted(now[path]))}")
    return found
