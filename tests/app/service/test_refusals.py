"""Bad requests get a clear 4xx, and slow ones hold up no other."""

import gzip
import json
import signal
import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import httpx
import pytest

from sadzba.service import limits
from sadzba.service.routes import ROUTES
from sadzba.service.server import create_app
from serving import MARCH, OWN, OWN_TEXT, SEO, SITE, SLOW_DRAFT, serving, upload
from support import JANUARY, run

BILL = {"decision": SEO, "context": MARCH}


def refusal(response, status=422):
    assert response.status_code == status, response.text
    return response.json()["error"]


@pytest.mark.parametrize(
    ("body", "input", "message"),
    [
        ({"context": MARCH}, "decision", "`decision` is missing"),
        ({"decision": SEO, "contxt": MARCH}, "contxt", "did you mean `context`?"),
        (BILL | {"decision": 243}, "decision", "must be text in quotes"),
        (BILL | {"decision": "0234/2023/E"}, "decision", "did you mean 0243/2023/E?"),
        (BILL | {"context": []}, "context", "must be an object"),
        (BILL | {"lang": "de"}, "lang", "must be 'en' or 'sk'"),
        (BILL | {"readings": {"overrun": "both"}}, "overrun", "is not one of split, stacked"),
        (BILL | {"context": MARCH | {"rk": 600}, "lang": "sk"}, "rk", "RK musí byť medzi 100 kW a 500 kW"),
        (BILL | {"context": MARCH | {"id": "\ud800"}}, "id", "has a broken character"),
        (BILL | {"context": MARCH | {"energy": float("nan")}}, "energy", "is not a number"),
        ([BILL], None, "the body must be an object"),
        (b"", None, "this is not JSON"),
        (b'{"decision": "a", "decision": "b"}', "decision", "is given twice"),
        (b'{"\\ud800": 1, "\\ud800": 2}', "\ud800", "is given twice"),
        (b"[" * 100_000, None, "levels deep"),
        (b"\x81\x00\x98", None, "is not text"),
    ],
    ids=lambda value: ascii(value)[:30],
)
def test_a_refusal_names_the_cause(client, body, input, message):
    error = refusal(client.post("/v1/bill", content=body if isinstance(body, bytes) else json.dumps(body)))
    assert (error["input"], message in error["message"]) == (input, True), error


@pytest.mark.parametrize(
    ("path", "input"),
    [
        (f"/v1/diff?old={SEO}", "new"),
        (f"/v1/diff?old=46566538&new={SEO}", "old"),
        (f"/v1/diff?old=seo-2022&old={OWN}&new={SEO}", "old"),
        (f"/v1/schema?decision={SEO}&tariff=X9", "tariff"),
    ],
)
def test_a_refused_query(client, path, input):
    assert refusal(client.get(path))["input"] == input


@pytest.mark.parametrize(
    ("meter", "message"),
    [
        ({"content": "a!"}, "`meter.content` is not Base64"),
        ({"content": ""}, "meter.csv"),
        ({}, "`meter.content` is missing; `meter` takes `name`, `content`"),
        ({"content": "", "timezon": "UTC"}, "did you mean `timezone`?"),
        ({"content": "", "columns": {"energy": 1}}, "`meter.columns.energy` must be text"),
    ],
)
def test_a_refused_meter_file(client, meter, message):
    body = {"decision": SEO, "context": SITE, "meter": {"name": "meter.csv", **meter}}
    assert message in refusal(client.post("/v1/meter", json=body))["message"]


def test_a_field_in_the_address_is_not_passed_over(client):
    assert refusal(client.post("/v1/bill?addons=nuclear-levy", json=BILL))["input"] == "addons"


def test_a_proxys_parameters_are_passed_over(client):
    assert client.post("/v1/bill?via=a&via=b", json=BILL).json()["total"] == "5827.63"


def test_a_comma_that_may_part_thousands_is_refused_as_in_a_file(client):
    doubtful = MARCH | {"energy": "90,000 kWh", "peak": 431.2}
    for path in ("/v1/bill", "/workbench/bill"):
        error = refusal(client.post(path, json=BILL | {"context": doubtful}))
        assert (error["input"], "or 90 000 for the second" in error["message"]) == ("energy", True)
    settled = doubtful | {"energy": "90,000 MWh", "peak": "431,2"}
    response = client.post("/v1/bills", json={"decision": SEO, "contexts": [doubtful, settled]})
    first, second = response.json()["results"]
    assert (first["error"]["input"], second["bills"][0]["total"]) == ("energy", "5827.63")


def test_a_body_that_is_not_plain_json(client):
    packed = gzip.compress(json.dumps(BILL).encode())
    response = client.post("/v1/bill", content=packed, headers={"content-encoding": "gzip"})
    assert "is compressed" in refusal(response)["message"]
    assert "multipart" in refusal(client.post("/v1/meter", files={"meter": b"start,energy"}))["message"]


def test_a_wrong_route_or_method(client):
    assert "openapi.json" in refusal(client.get("/v1/bil"), 404)["message"]
    assert refusal(response := client.get("/v1/bill"), 405)
    assert response.headers["allow"] == "POST"
    assert refusal(client.get("/page/%2e%2e/server.py"), 404)


def test_no_name_is_taken_for_a_path(client, folder):
    context = {"tariff": "T1", **JANUARY, "energy": 1}
    for name in (str(folder.parent / "outside.tariff"), "outside.tariff", "../outside", "0003/2030/E"):
        for response in (
            client.post("/v1/bill", json={"decision": name, "context": context}),
            client.post("/v1/bill", json={"decision": OWN, "context": context, "addons": [name]}),
            client.get("/v1/diff", params={"old": OWN, "new": name}),
            client.get("/workbench/source", params={"decision": name}),
        ):
            assert "is not a known" in refusal(response)["message"]


def mistakes(client, draft):
    return [x["message"] for x in client.post("/workbench/check", json={"draft": draft}).json()["errors"]]


def test_a_draft_reaches_only_known_files(client):
    assert mistakes(client, OWN_TEXT) == []
    assert mistakes(client, f"decision 0009/2030/E  amends {OWN}  valid 2030-06-01 to 2031-12-31\n") == []
    for name in ("part", "../part", "parts/../../part"):
        assert mistakes(client, f"{OWN_TEXT}use {name}\n") == [f"there is no file `{name}` to use"]
    (unknown,) = mistakes(client, "decision 0009/2030/E  amends 0003/2030/E  valid 2030-06-01\n")
    assert "there is no decision" in unknown


def test_limits(client):
    padded = json.dumps(BILL).ljust(limits.BODY_BYTES).encode()
    assert client.post("/v1/bill", content=padded).json()["total"] == "5827.63"
    for content in (padded + b" ", iter([padded, b" "])):
        assert (
            f"{limits.BODY_BYTES:,} bytes"
            in refusal(client.post("/v1/bill", content=content), 413)["message"]
        )
    batch = {"decision": SEO, "contexts": [MARCH] * limits.BATCH_CONTEXTS}
    assert len(client.post("/v1/bills", json=batch).json()["results"]) == limits.BATCH_CONTEXTS
    batch["contexts"].append(MARCH)
    assert refusal(client.post("/v1/bills", json=batch))["input"] == "contexts"
    draft = OWN_TEXT + "#" + "č" * (limits.DRAFT_BYTES // 2)
    assert refusal(client.post("/workbench/check", json={"draft": draft}))["input"] == "draft"
    file = upload(b"#" * (limits.DRAFT_BYTES + 1))
    assert "larger than the limit" in refusal(client.post("/workbench/text", json={"file": file}))["message"]


def test_a_body_that_is_too_large_is_refused_before_it_is_sent(client):
    with socket.create_connection((client.base_url.host, client.base_url.port), timeout=30) as connection:
        connection.sendall(b"POST /v1/bill HTTP/1.1\r\nHost: localhost\r\nContent-Length: 9999999999\r\n\r\n")
        assert connection.recv(100).startswith(b"HTTP/1.1 413")


def test_a_slow_draft_is_stopped_and_holds_up_no_other_request():
    prelude = "from sadzba.service import limits; limits.SECONDS = 4"
    with (
        serving(prelude=prelude) as server,
        httpx.Client(base_url=server.address, timeout=60, trust_env=False) as client,
        ThreadPoolExecutor(1) as aside,
    ):
        assert client.post("/v1/bill", json=BILL | {"explain": True}).is_success
        slow = aside.submit(client.post, "/workbench/check", json={"draft": SLOW_DRAFT})
        for explain in (False, True) * 10:
            assert client.post("/v1/bill", json=BILL | {"explain": explain}).json()["total"] == "5827.63"
        assert not slow.done()
        assert "longer than the limit of 4 s" in refusal(slow.result())["message"]
        assert client.post("/workbench/form", json={"decision": SEO}).is_success

        server.send_signal(signal.SIGINT)
        assert server.wait(30) == 0
        _, *lines = server.log().splitlines()
        assert {json.loads(line)["event"] for line in lines} == {"request"}


def test_the_command_refuses_a_taken_port_and_a_missing_folder(client, tmp_path):
    taken = run("serve", "--port", client.base_url.port)
    assert (taken.exit_code, "choose another --port" in taken.stderr) == (2, True)
    missing = run("serve", "--decisions", tmp_path / "none")
    assert (missing.exit_code, "cannot read the folder" in missing.stderr) == (2, True)


def test_schemathesis_finds_no_fault(server, tmp_path):
    # Real numbers and inputs are mixed in, so that the requests get past the first refusal.
    (tmp_path / "schemathesis.toml").write_text(f"""
        dictionaries.decisions.values = {json.dumps([SEO, OWN, "0177/2025/E", "46566538", "seo-2022"])}
        [parameters]
        "body.decision" = {{dictionary = "decisions", probability = 0.8}}
        "query.decision" = {{dictionary = "decisions", probability = 0.8}}
    """)
    checks = "not_a_server_error,status_code_conformance,content_type_conformance,response_schema_conformance"
    options = ["--checks", checks, "--max-examples", "25", "--seed", "1", "--suppress-health-check", "all"]
    # The page's routes are tried too, though the served document leaves them out.
    app = create_app()
    for route in app.routes:
        route.include_in_schema = route.path in ROUTES
    (tmp_path / "all.json").write_text(json.dumps(app.openapi()))
    command = [sys.executable, "-m", "schemathesis.cli", "run", "all.json", "--url", server.address, *options]
    result = subprocess.run(command, cwd=tmp_path, capture_output=True, encoding="utf-8")
    assert result.returncode == 0, result.stdout + result.stderr
    assert f"Tested: {len(ROUTES)}" in result.stdout


def test_a_client_that_leaves_midway_does_no_harm(client, server):
    with socket.create_connection((client.base_url.host, client.base_url.port)) as connection:
        connection.sendall(b"POST /v1/bill HTTP/1.1\r\nHost: localhost\r\nContent-Length: 99\r\n\r\n{")
    assert client.post("/v1/bill", json=BILL).is_success
    assert "Traceback" not in server.log()
