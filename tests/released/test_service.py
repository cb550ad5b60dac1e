"""The routes of a real `sadzba serve`: their statuses and JSON fields."""

import httpx
import pytest

from released.doors import recorded, serving
from released.scenarios import REQUESTS, breaks, fill_served, send, shape


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    folder = tmp_path_factory.mktemp("served")
    fill_served(folder)
    with serving(folder) as address, httpx.Client(base_url=address, timeout=120, trust_env=False) as client:
        yield client


@pytest.mark.parametrize("name", REQUESTS)
def test_an_answer_keeps_its_status_and_fields(client, name):
    status, answers = send(client, name)
    assert status == REQUESTS[name][2]
    assert breaks(recorded("fields")[name], shape(answers)) == []


def test_a_bill_keeps_its_total_and_fingerprint(client):
    _, (bill,) = send(client, "bill")
    assert (bill["total"], bill["fingerprint"]) == ("5827.63", recorded("fingerprints")["copies/9243-2023-E"])


def test_openapi_has_every_route(client):
    described = client.get("/openapi.json").json()
    assert described["openapi"].startswith("3.1")
    for path, body, _ in REQUESTS.values():
        assert ("post" if body else "get") in described["paths"][path.partition("?")[0]]


def test_the_page_is_at_the_root(client):
    assert client.get("/").headers["content-type"].startswith("text/html")
