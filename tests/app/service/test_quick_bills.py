"""Which bills the server makes in its own process, and that they are those of a worker."""

import json
import time

import pytest
from starlette.testclient import TestClient

from sadzba.service import limits, served_decisions
from sadzba.service.log import Log
from sadzba.service.routes import reply
from sadzba.service.server import Service
from serving import MARCH, OWN, SEO, fill_folder

SITE = {name: value for name, value in MARCH.items() if name not in ("rk", "rk_type")}
ENTRIES = [
    {"start": f"{2019 + at // 12}-{at % 12 + 1:02}-01", "rk": 400, "rk_type": "12m"}
    for at in range(limits.QUICK_HISTORY_ENTRIES + 1)
]
OWN_DAY = {"tariff": "T1", "start": "2030-01-01", "end": "2030-01-01", "energy": 100}


@pytest.fixture(scope="module")
def own_folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("quick") / "decisions"
    fill_folder(folder)
    (folder / "extra.tariff").write_text("addon extra\ncharge extra = 1 €  § 9\n", encoding="utf-8")
    return folder


@pytest.fixture(scope="module")
def service(own_folder):
    service = Service(own_folder, None, Log())
    yield service
    service.answerer.stop()


def without_a_worker(service, body):
    made = reply(service.decisions.served, "/v1/bill", json.dumps(body).encode(), only_if_quick=True)
    return made and json.loads(made[1])


def from_a_worker_and_then_without(service, body):
    assert without_a_worker(service, body) is None
    first = TestClient(service.guard(service.app)).post("/v1/bill", json=body).json()
    deadline = time.monotonic() + 120
    while not (later := without_a_worker(service, body)):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    assert later == first
    return later


@pytest.mark.parametrize("decision", [SEO, "46566538"])
@pytest.mark.parametrize("history", [ENTRIES[:1], ENTRIES[:-1]])
def test_a_short_history_needs_no_worker(service, decision, history):
    body = {"decision": decision, "context": SITE | {"history": history}}
    assert without_a_worker(service, body)["total"] == "5827.63"


@pytest.mark.parametrize("lists", [{"history": ENTRIES}, {"months": [{"month": "2023-03"}]}])
def test_a_long_history_and_months_are_left_to_a_worker(service, lists):
    assert without_a_worker(service, {"decision": SEO, "context": SITE | lists}) is None


def test_addons_need_a_worker_only_at_first(service):
    body = {"decision": SEO, "context": SITE | {"history": ENTRIES[:2]}, "addons": ["owed"]}
    bill = from_a_worker_and_then_without(service, body)
    assert bill["total"] == "7793.39"
    assert without_a_worker(service, body | {"fingerprint": bill["fingerprint"]}) == bill
    assert without_a_worker(service, body | {"fingerprint": "0"})["error"]["code"] == "fingerprint_mismatch"


def test_an_addon_is_loaded_as_it_was_at_the_start(service, own_folder):
    (own_folder / "extra.tariff").write_text("addon extra\ncharge extra = 2 €  § 9\n", encoding="utf-8")
    body = {"decision": OWN, "context": OWN_DAY, "addons": ["extra"]}
    assert from_a_worker_and_then_without(service, body)["total"] == "6.00"


def test_only_so_many_sets_of_addons_are_kept(service, monkeypatch):
    assert service.decisions.served.can_be_made_ready(SEO, ["vat"])
    monkeypatch.setattr(served_decisions, "QUICK_ADDON_SETS", 0)
    assert not service.decisions.served.can_be_made_ready(SEO, ["vat"])
