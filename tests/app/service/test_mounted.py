"""The public application keeps its guards wherever it is put."""

import json
import logging
import subprocess
import sys
from typing import get_type_hints

import pytest
from fastapi import FastAPI
from prometheus_client.parser import text_string_to_metric_families
from starlette.testclient import TestClient

import sadzba
from sadzba.service import create_app, limits
from sadzba.service.routes import ROUTES
from serving import MARCH, OWN, SEO

BILL = {"decision": SEO, "context": MARCH}
TOKEN = {"authorization": "Bearer s3cret"}


@pytest.fixture(scope="module")
def app(folder):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("SADZBA_TOKEN", "s3cret\n")
        app = create_app(folder)
    yield app
    # A lifespan's end stops the workers that the tests have started.
    with TestClient(app):
        pass


def mounted(app, **options):
    outer = FastAPI(**options)
    outer.mount("/prices", app)
    return outer


# Each gives a client, what it puts before a path, and the prefix as the public sees it.
PLACES = {
    "alone": lambda app: (TestClient(app), "", ""),
    "mounted": lambda app: (TestClient(mounted(app)), "/prices", "/prices"),
    "root_path": lambda app: (TestClient(app, root_path="/api"), "/api", "/api"),
    "stripped": lambda app: (TestClient(app, root_path="/api"), "", "/api"),
    "both": lambda app: (TestClient(mounted(app, root_path="/api")), "/prices", "/api/prices"),
}


@pytest.mark.parametrize("place", PLACES)
def test_every_guard_holds_behind_a_prefix(app, place):
    client, prefix, public = PLACES[place](app)
    for route in ROUTES.values():
        expected = 200 if route.path == "/v1/health" else 401
        assert client.request(route.method, prefix + route.path).status_code == expected, route.path

    def post(**request):
        return client.post(f"{prefix}/v1/bill", headers=TOKEN, **request)

    # No lifespan has run, and the second needs a worker.
    for explain in (False, True):
        assert post(json=BILL | {"explain": explain}).json()["total"] == "5827.63"
    assert post(json=BILL | {"context": {}}).status_code == 422
    assert post(content=b" " * (limits.BODY_BYTES + 1)).status_code == 413
    assert client.get(f"{prefix}/v1/bill", headers=TOKEN).status_code == 405
    assert OWN in client.get(f"{prefix}/workbench/start", headers=TOKEN).text

    page = client.get(prefix or "/")
    assert (page.url.path, 'src="page/main.js"' in page.text) == (f"{prefix}/", True)
    assert client.get(f"{prefix}/page/main.js").is_success
    document = client.get(f"{prefix}/openapi.json").json()
    assert [each["url"] for each in document.get("servers", [{"url": ""}])] == [public]
    assert document["paths"]["/v1/bill"]["post"]["security"] == [{"token": []}]
    assert document["components"]["securitySchemes"]["token"]["scheme"] == "bearer"


@pytest.mark.parametrize("header", ["", "Bearer", "Bearer s3cre", "Bearer s3crett", "Basic s3cret", "s3cret"])
def test_only_the_token_is_admitted(app, header):
    refused = TestClient(app).post("/v1/bill", json=BILL, headers={"authorization": header})
    assert (refused.status_code, refused.json()["error"]["code"]) == (401, "unauthorized")
    assert refused.headers["www-authenticate"] == "Bearer"
    assert TestClient(app).post("/v1/bill", json=BILL, headers={"authorization": "bearer s3cret"}).is_success


@pytest.mark.parametrize("path", ["/v1/decisions%0A", "/v1/decisions/", "/v1/none", "/v1/health/x"])
def test_no_other_spelling_of_a_path_gets_past(app, path):
    client = TestClient(app, follow_redirects=False)
    assert client.get(path).status_code == 401
    assert client.get(path, headers=TOKEN).status_code in (307, 404)


def test_the_log_and_the_metrics_hold_nothing_of_a_customer(app, caplog):
    client = TestClient(app, headers=TOKEN)

    def samples():
        families = text_string_to_metric_families(TestClient(app).get("/metrics").text)
        return {(x.name, *x.labels.values()): x.value for family in families for x in family.samples}

    before = samples()
    with caplog.at_level(logging.INFO, "sadzba.service"):
        answers = [
            client.post("/v1/bill?site=Novak", json=BILL | {"context": MARCH | {"id": "Novak"}}),
            client.post("/v1/bill", json=BILL | {"context": {"Novak": 1}}, headers={"x-request-id": "run-7"}),
            client.get("/sites/Novak", headers={"x-request-id": 'Novak "s.r.o."'}),
            client.request("NOVAK", "/page/Novak"),
        ]
    texts = [each.getMessage() for each in caplog.records if each.name == "sadzba.service"]
    lines = [json.loads(text) for text in texts]
    assert [(each["method"], each["route"], each["status"]) for each in lines] == [
        ("POST", "/v1/bill", 200),
        ("POST", "/v1/bill", 422),
        ("GET", "other", 404),
        ("other", "/page", 405),
    ]
    ids = [each.headers["x-request-id"] for each in answers]
    assert ([each["request_id"] for each in lines], ids[1], len(set(ids))) == (ids, "run-7", 4)
    after = samples()
    assert "novak" not in f"{texts} {after}".lower()
    for key, more in (
        (("sadzba_requests_total", "POST", "/v1/bill", "422"), 1),
        (("sadzba_request_seconds_count", "/v1/bill"), 2),
    ):
        assert after[key] == before.get(key, 0) + more


def test_a_fault_is_logged_by_its_request_without_its_text(app, caplog, monkeypatch):
    def fail(self, context, readings):
        raise ValueError(context["id"])

    monkeypatch.setattr(sadzba.Decision, "bill", fail)
    answer = TestClient(app).post("/v1/bill", json=BILL | {"context": {"id": "Novak"}}, headers=TOKEN)
    (line,) = (json.loads(each.getMessage()) for each in caplog.records if each.levelno == logging.ERROR)
    assert (answer.status_code, line["request_id"]) == (500, answer.headers["x-request-id"])
    assert (line["trace"].endswith("ValueError"), "Novak" in line["trace"]) == (True, False)


def test_the_call_is_public_and_typed():
    assert get_type_hints(sadzba.service.create_app)["return"] is FastAPI


@pytest.mark.slow
def test_a_script_without_a_main_guard_or_a_lifespan_gets_workers_and_ends(tmp_path):
    (tmp_path / "host.py").write_text(f"""
import sys, sadzba
assert "fastapi" not in sys.modules and "sadzba.service" not in sys.modules
from starlette.testclient import TestClient
client = TestClient(sadzba.service.create_app())
print(client.post("/v1/bill", json={BILL | {"explain": True}}).json()["total"])
""")
    # A worker that stayed behind would hold the error stream open.
    result = subprocess.run(
        [sys.executable, tmp_path / "host.py"], capture_output=True, text=True, timeout=120
    )
    assert result.stdout == "5827.63\n", result.stderr
