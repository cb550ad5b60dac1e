import json
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime, timedelta

import httpx
import jsonschema_rs
import pytest

from sadzba.service import response_models
from serving import MARCH, OWN, SEO, SITE, meter_file, upload
from support import JANUARY, NUMBERS, bundled, cases, run


def answer(response, shape=None):
    """The body of a 200, which must have no field that OpenAPI does not tell of."""
    assert response.status_code == 200, response.text
    if shape:
        shape.model_validate_json(response.content, extra="forbid")
    return response.json()


def test_the_shared_cases_from_eight_clients_at_once(server):
    work = [(route, case) for route in ("bill", "change") for case in cases(f"{route}s")]

    def one_client(share):
        with httpx.Client(base_url=server.address, timeout=60, trust_env=False) as client:
            for route, case in share:
                body = {name: case.get(name) for name in ("decision", "context", "readings")}
                response, expected = client.post(f"/v1/{route}", json=body), case["expect"]
                if "refused" in expected:
                    assert (response.status_code, response.json()["error"]["input"]) == (
                        422,
                        expected["refused"],
                    )
                elif route == "bill":
                    bill = answer(response, response_models.Bill)
                    assert {x["name"]: x["amount"] for x in bill["lines"]} == expected["lines"]
                    assert bill["total"] == expected["total"]
                else:
                    assert expected.items() <= answer(response, response_models.Verdict).items()
        return len(share)

    with ThreadPoolExecutor(8) as clients:
        assert sum(clients.map(one_client, [work[at::8] for at in range(8)])) == len(work) > 500


@pytest.mark.parametrize("lang", ["en", "sk"])
def test_a_bill_is_the_one_that_the_command_prints(client, tmp_path, lang):
    (tmp_path / "march.json").write_text(json.dumps(MARCH))
    printed = run("bill", SEO, tmp_path / "march.json", "--json", "--explain", "--lang", lang).stdout
    body = {"decision": SEO, "context": MARCH, "explain": True, "lang": lang}
    bill = answer(client.post("/v1/bill", json=body), response_models.Bill)
    assert bill == json.loads(printed)
    assert bill["total"] == "5827.63"


@pytest.mark.parametrize(
    ("energy", "total"), [("0.1", "0.01"), ("0.09999999999999999999", "0.00"), ("1e2", "5.00")]
)
def test_numbers_keep_their_written_decimals(client, energy, total):
    # At 0.05 €/kWh, 0.1 kWh is half a cent. As a float, the second number is the first.
    body = json.dumps({"decision": OWN, "context": {"tariff": "T1", **JANUARY, "energy": "?"}})
    assert answer(client.post("/v1/bill", content=body.replace('"?"', energy)))["total"] == total


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1250"])
def test_a_body_as_windows_saves_it(client, encoding):
    body = json.dumps({"decision": SEO, "context": MARCH | {"id": "Žiar"}}, ensure_ascii=False)
    bill = answer(client.post("/v1/bill", content=body.encode(encoding)))
    assert (bill["id"], bill["total"]) == ("Žiar", "5827.63")


@pytest.mark.parametrize(
    ("encoding", "declared"),
    [("iso-8859-2", "ISO-8859-2"), ("cp852", '"IBM852"'), ("utf-8", "ISO-8859-1"), ("cp1250", "cp0")],
)
def test_a_body_with_a_declared_charset(client, encoding, declared):
    body = json.dumps({"decision": SEO, "context": MARCH | {"id": "Žiar, Šaľa"}}, ensure_ascii=False)
    headers = {"content-type": f"application/json; charset={declared}"}
    assert (
        answer(client.post("/v1/bill", content=body.encode(encoding), headers=headers))["id"] == "Žiar, Šaľa"
    )


@pytest.mark.parametrize("unset", [None, []])
def test_fields_that_a_client_leaves_unset(client, unset):
    meter = upload(meter_file()) | dict.fromkeys(("name", "columns", "allow_gaps"), unset)
    body = {"decision": SEO, "context": SITE, "meter": meter}
    body |= dict.fromkeys(("readings", "addons", "explain", "lang"), unset)
    assert answer(client.post("/v1/meter?proxy=1", json=body))["bills"][1]["total"] == "4039.53"


def test_an_empty_batch_an_empty_parameter_and_a_monitors_head(client):
    assert answer(client.post("/v1/bills", json={"decision": SEO, "contexts": []})) == {"results": []}
    assert answer(client.get(f"/v1/schema?decision={SEO}&tariff=&lang="))["title"] == SEO
    head = client.head("/v1/health")
    assert (head.status_code, head.content) == (200, b"")


def test_openapi_has_names_fit_for_a_generated_client(client):
    document = answer(client.get("/openapi.json"))
    for path, methods in document["paths"].items():
        assert [f"/v1/{each['operationId']}" for each in methods.values()] == [path]
    assert all(name.isalpha() for name in document["components"]["schemas"])


@pytest.mark.parametrize("name", ["46566538", "243/2023/e"])
def test_other_names_of_a_decision(client, name):
    assert answer(client.post("/v1/bill", json={"decision": name, "context": MARCH}))["decision"] == SEO


def test_the_fingerprint_of_a_bill_is_that_of_its_rules(client):
    listed = {x["decision"]: x["fingerprint"] for x in answer(client.get("/v1/decisions"))["decisions"]}
    body = {"decision": SEO, "context": MARCH}
    assert answer(client.post("/v1/bill", json=body))["fingerprint"] == listed[SEO]
    levied = answer(client.post("/v1/bill", json=body | {"addons": ["nuclear-levy"]}), response_models.Bill)
    assert levied["total"] == "6121.93"  # 90 MWh at 3.27 € more
    assert levied["fingerprint"] not in listed.values()


def test_a_refused_context_stops_no_other_of_a_batch(client):
    months = [{"month": month, "peak": 300, "energy": 90000} for month in ("2023-01", "2023-02")]
    contexts = [MARCH, MARCH | {"rk": 600}, 7, SITE | {"months": months}]
    body = {"decision": SEO, "contexts": contexts}
    first, over, odd, two = answer(client.post("/v1/bills", json=body), response_models.Batch)["results"]
    assert [bill["total"] for bill in first["bills"] + two["bills"]] == ["5827.63", "4791.98", "4791.98"]
    assert (over["error"]["input"], over["error"]["cite"]) == ("rk", "A.I.g.1")
    assert "a context must be" in odd["error"]["message"]


def test_a_meter_file(client):
    body = {"decision": SEO, "context": SITE, "meter": upload(meter_file())}
    january, february = answer(client.post("/v1/meter", json=body), response_models.Bills)["bills"]
    # 50 kW over RK at 33.1939 €; and 67,200 kWh at 0.009874 and 0.023128 €, with 1821.80 € for access.
    assert {line["name"]: line["amount"] for line in january["lines"]}["rk_overrun"] == "1659.70"
    assert february["total"] == "4039.53"


def test_a_settlement(client):
    months = [{"month": f"2023-{month:02}", "peak": 300, "energy": 1000} for month in range(1, 13)]
    context = {"tariff": "X2-S", "mrk": 500, "rk": 400, "months": months}
    settled = answer(
        client.post("/v1/settle", json={"decision": SEO, "context": context}), response_models.Settlement
    )
    # Each month: access of 300 × 6.1620 for 400 × 0.1775, and distribution of 9.87 for 28.99.
    assert (settled["held"], settled["total"]) == (False, "21101.76")
    assert settled == bundled(SEO).settle(context).to_dict()

    body = {"decision": SEO, "context": context, "explain": True}
    explained = answer(client.post("/v1/settle", json=body), response_models.Settlement)
    assert [each["name"] for each in explained["explanation"]["words"]] == [None, "access", "distribution"]


def test_a_settlement_from_a_meter_file(client):
    times = (datetime(2023, 1, 1) + timedelta(minutes=15 * at) for at in range(181 * 96 - 4))
    rows = "".join(f"{at.isoformat()}+01:00,6.25\n" for at in times)
    context = SITE | {"rk": 200, "ev_station": True, "utilisation": 0.08}
    body = {"decision": SEO, "context": context, "meter": upload(f"start,energy\n{rows}".encode())}
    settled = answer(client.post("/v1/settle", json=body), response_models.Settlement)
    # A steady 25 kW for the 4,343 hours of the half-year.
    assert {each["name"]: each["value"] for each in settled["figures"]}["station_energy"] == "108575"
    assert (settled["held"], len(settled["months"])) == (False, 6)


def test_a_verdict_is_explained_on_request(client):
    case = cases("changes")[0]
    body = {"decision": case["decision"], "context": case["context"], "explain": True, "lang": "sk"}
    explained = answer(client.post("/v1/change", json=body), response_models.Verdict)
    last = explained["explanation"]["words"][-1]["sentences"][-1]
    assert last == {"text": "Nesplnené: RK 1 100 kW je viac ako MRK 1 000 kW.", "cite": "A.I.g.1"}


def test_a_diff(client):
    diff = answer(client.get("/v1/diff", params={"old": "seo-2022", "new": SEO}))
    response_models.Diff.model_validate(diff)
    assert ("0.005070", "0.023128", "356.17") in [(x["old"], x["new"], x["percent"]) for x in diff["changes"]]
    assert diff == json.loads(run("diff", "seo-2022", SEO, "--json").stdout)
    slovak = answer(client.get("/v1/diff", params={"old": "seo-2022", "new": SEO, "lang": "sk"}))
    assert slovak["report"][0]["prices"][0]["title"] == "Tarifa za straty"


def test_a_broken_file_is_reported_and_takes_no_other_down(client, server):
    listing = answer(client.get("/v1/decisions"))
    response_models.Decisions.model_validate(listing)
    assert {*NUMBERS, OWN} <= {each["decision"] for each in listing["decisions"]}
    (broken,) = listing["broken"]
    refusal = client.post("/v1/bill", json={"decision": "0002/2030/E", "context": {}})
    assert refusal.status_code == 422
    for report in (broken["message"], refusal.text, server.log()):
        assert "broken.tariff:5:" in report
    assert answer(client.get("/v1/health"), response_models.Health)["broken"] == 1


def test_a_tariffs_input_schema(client):
    schema = answer(client.get("/v1/schema", params={"decision": SEO, "tariff": "x2", "lang": "sk"}))
    assert set(schema["required"]) == set(MARCH)
    assert {"title": "Nameraný výkon", "x-unit": "kW"}.items() <= schema["properties"]["peak"].items()
    assert jsonschema_rs.is_valid(schema, MARCH)
    for wrong in ({"rk_type": "6m"}, {"tariff": "X1"}, {"peak": -1}, {"emergency": 2}):
        assert not jsonschema_rs.is_valid(schema, MARCH | wrong)


def test_a_schema_has_the_inputs_of_the_addons_asked_for(client):
    def admits_a_vat_rate(**query):
        schema = answer(client.get("/v1/schema", params={"decision": SEO, **query}))
        return jsonschema_rs.is_valid(schema, MARCH | {"vat_rate": 19})

    assert (admits_a_vat_rate(), admits_a_vat_rate(addons="price-cap, vat")) == (False, True)
    unknown = client.get("/v1/schema", params={"decision": SEO, "addons": "vat,none"})
    assert unknown.json()["error"]["code"] == "unknown_addon"


@pytest.mark.parametrize("number", NUMBERS)
def test_a_decisions_input_schema_admits_its_cases(client, number):
    validator = jsonschema_rs.validator_for(answer(client.get("/v1/schema", params={"decision": number})))
    for case in cases("bills") + cases("changes"):
        if case["decision"] == number and "refused" not in case["expect"]:
            validator.validate(case["context"])
    assert not validator.is_valid({"enrgy": 1})
