"""A real `sadzba serve` under signals, and with clients that stall or leave."""

import json
import os
import re
import signal
import socket
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from pathlib import Path
from unittest.mock import Mock

import httpx
import psutil
import pytest

from sadzba.commands.serve import _warnings_without_a_token
from sadzba.dsl.errors import SadzbaError
from sadzba.service import limits
from sadzba.service.connections import _Flow
from sadzba.service.log import BackgroundWriter
from sadzba.service.tokens import configured_token
from serving import OWN, OWN_TEXT, SLOW_DRAFT, fill_folder, serving
from support import run

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs signals")
BILL = {
    "decision": OWN,
    "context": {"tariff": "T1", "start": "2030-01-01", "end": "2030-01-01", "energy": 100},
}
ADDON = "addon extra\nuse parts/extra\n"


@contextmanager
def started(*arguments, prelude="", **timeouts):
    prelude += "from sadzba.service import limits, timeouts\nlimits.SECONDS = 600\n"
    prelude += f"vars(timeouts).update({timeouts})"
    with (
        serving(*arguments, prelude=prelude) as server,
        httpx.Client(base_url=server.address, timeout=120, trust_env=False) as client,
    ):
        yield server, client
        assert "Traceback" not in server.log()


def eventually(find):
    deadline = time.monotonic() + 120
    while not (found := find()):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return found


def sending(client, data):
    connection = socket.create_connection((client.base_url.host, client.base_url.port), timeout=120)
    connection.sendall(data)
    return connection


def post(path, body):
    content = json.dumps(body).encode()
    return b"POST %s HTTP/1.1\r\nHost: localhost\r\nContent-Length: %d\r\n\r\n%s" % (
        path,
        len(content),
        content,
    )


def slow_requests(client):
    return float(re.search(r'sadzba_slow_requests{group="workbench"} (\S+)', client.get("/metrics").text)[1])


def events(server, name):
    lines = [json.loads(line) for line in server.log().split("\n")[:-1] if line.startswith("{")]
    return [each for each in lines if each["event"] == name]


@pytest.mark.slow
def test_sighup_replaces_the_whole_set_or_nothing(tmp_path):
    folder = tmp_path / "decisions"
    fill_folder(folder)
    (folder / "broken.tariff").unlink()
    (folder / "extra.tariff").write_text(ADDON)
    (folder / "parts" / "extra.tariff").write_text("charge extra = 1 €  § 9\n", encoding="utf-8")

    def totals():
        """From the server's own process, from a worker, and from files that a worker checks anew."""
        kinds = ({}, {"explain": True}, {"addons": ["extra"], "explain": True})
        return [client.post("/v1/bill", json=BILL | kind).json()["total"] for kind in kinds]

    def reload(name, text):
        (folder / name).write_text(text, encoding="utf-8")
        before = client.get("/v1/health").json()["reload"]
        server.send_signal(signal.SIGHUP)
        while (after := client.get("/v1/health").json()["reload"]) == before:
            assert client.post("/v1/bill", json=BILL | {"explain": True}).json()["total"] in ("5.00", "7.00")
        return after["status"], after["broken"]

    with started("--decisions", folder) as (server, client):
        dearer = OWN_TEXT.replace("0.05", "0.07")
        assert reload("own.tariff", dearer.replace("€/kWh", "€/kW")) == ("failed", ["own.tariff"])
        (logged,) = eventually(lambda: events(server, "reload_failed"))
        assert "own.tariff:" in logged["errors"][0]["message"]
        # Even a worker that starts now has the old set.
        for worker in psutil.Process(server.pid).children():
            worker.kill()
        assert totals() == ["5.00", "5.00", "6.00"]
        assert client.get("/workbench/source", params={"decision": OWN}).json()["text"] == OWN_TEXT
        assert client.post("/workbench/form", json={"draft": OWN_TEXT, "addons": ["extra"]}).is_success

        assert reload("own.tariff", dearer) == ("ok", [])
        assert totals() == ["7.00", "7.00", "8.00"]

        assert reload("parts/extra.tariff", "charge extra = 1 kW  § 9\n") == ("failed", ["extra.tariff"])
        assert totals() == ["7.00", "7.00", "8.00"]
        assert "sadzba_reload_failed 1.0" in client.get("/metrics").text


@pytest.mark.slow
def test_clients_that_stall_or_leave_are_let_go():
    with started(SENDING_SECONDS=1) as (server, client), ExitStack() as stack:
        half_a_body, *others = (
            stack.enter_context(sending(client, data))
            for data in (
                post(b"/v1/bill", BILL)[:-5],
                b"",
                b"POST /v1/bill HTTP/1.1\r\nHost: loc",
                b"GET /v1/health HTTP/1.1\r\nHost: localhost\r\n\r\nGET /v1",
            )
        )
        assert half_a_body.makefile("rb").read().startswith(b"HTTP/1.1 408")
        assert [each.makefile("rb").read()[:12] for each in others] == [b"", b"", b"HTTP/1.1 200"]

        # More than there are workers, so that some run and some wait.
        with ExitStack() as leaving:
            for _ in range(10):
                leaving.enter_context(sending(client, post(b"/workbench/check", {"draft": SLOW_DRAFT})))
            eventually(lambda: slow_requests(client) == 10)
        eventually(lambda: [x["status"] for x in events(server, "request")].count(499) == 10)
        assert client.post("/workbench/align", json={"draft": "# Nothing\n"}).is_success
        assert slow_requests(client) == 0


@pytest.mark.slow
def test_a_sighup_during_the_start_is_a_reload():
    prelude = "import signal, sadzba.service.tokens as tokens\n"
    prelude += "tokens.configured_token = lambda _: signal.raise_signal(signal.SIGHUP)\n"
    with started(prelude=prelude) as (server, _):
        eventually(lambda: events(server, "reloaded"))


@pytest.mark.slow
def test_clients_that_pipeline_are_answered_or_let_go(folder):
    with started("--decisions", folder) as (server, client), ThreadPoolExecutor(1) as aside:
        for body in (BILL, BILL | {"explain": True}):
            sending(client, post(b"/v1/bill", body) * 20).close()
        with sending(client, post(b"/workbench/check", {"draft": SLOW_DRAFT}) + post(b"/v1/bill", BILL)):
            eventually(lambda: slow_requests(client) == 1)
        eventually(lambda: slow_requests(client) == 0)

        # Many more than are read ahead.
        requests = post(b"/v1/bill", BILL) * 3000 + b"GET /v1/health HTTP/1.0\r\n\r\n"
        with sending(client, b"") as connection:
            aside.submit(connection.sendall, requests)
            assert connection.makefile("rb").read().count(b'"total":"5.00"') == 3000
        assert "ERROR" not in server.log()


def test_a_connection_is_not_read_while_many_of_its_requests_wait():
    transport, waiting = Mock(), [None] * (limits.PIPELINED + 1)
    flow = _Flow(transport, waiting)
    flow.pause_reading()
    flow.resume_reading()
    transport.resume_reading.assert_not_called()
    waiting.pop()
    flow.resume_reading()
    transport.resume_reading.assert_called_once()


def test_what_is_not_http_is_refused_with_a_code(client):
    with sending(client, b"GET /v1/schema?decision=a b HTTP/1.1\r\n\r\n") as connection:
        head, _, body = connection.makefile("rb").read().partition(b"\r\n\r\n")
    assert (head[:12], json.loads(body)["error"]["code"]) == (b"HTTP/1.1 400", "invalid_request")


@pytest.mark.slow
def test_headers_without_end_are_refused():
    with started() as (_, client):
        assert client.get("/v1/health", headers={"X-Padding": "a" * 60_000}).is_success
        assert client.post("/v1/bill", content=b" " * 500_000).status_code == 422
        for opening in (b"GET /v1/health?", b"GET /v1/health HTTP/1.1\r\nX-Padding: "):
            with sending(client, opening.ljust(64 * 1024 + 1, b"a")) as connection:
                head, _, body = connection.makefile("rb").read().partition(b"\r\n\r\n")
            assert head.startswith(b"HTTP/1.1 431")
            assert json.loads(body)["error"]["code"] == "limit_exceeded"
        assert client.get("/v1/health").is_success


@pytest.mark.slow
def test_sigterm_finishes_what_it_can_and_leaves_nothing(folder):
    options = {"STOP_SECONDS": 2, "SENDING_SECONDS": 600}
    with started("--decisions", folder, **options) as (server, client), ThreadPoolExecutor(1) as aside:
        request = post(b"/v1/bill", BILL)
        with (
            sending(client, request[:-5]) as finishing,
            sending(client, request[:-5]),
            sending(client, b"PO"),
        ):
            endless = aside.submit(client.post, "/workbench/check", json={"draft": SLOW_DRAFT})
            eventually(lambda: slow_requests(client) == 1)
            workers = psutil.Process(server.pid).children()
            server.terminate()
            time.sleep(0.3)
            finishing.sendall(request[-5:])
            assert b'"total":"5.00"' in finishing.makefile("rb").read()
            assert server.wait(60) == 0
        assert (endless.result().status_code, endless.result().json()["error"]["code"]) == (
            503,
            "unavailable",
        )
        assert workers and not any(each.is_running() for each in workers)
        assert {503, 499} <= {each["status"] for each in events(server, "request")}


def test_a_log_that_nobody_reads_holds_up_nothing():
    reading, writing = os.pipe()
    writer = BackgroundWriter(writing)
    for number in range(100_000):
        writer.write(0, json.dumps({"event": "request", "number": number}))
    with open(reading) as log, ThreadPoolExecutor(1) as aside:
        text = aside.submit(log.read)
        writer.close()
        writer._thread.join()
        os.close(writing)
        lines = [json.loads(line) for line in text.result().splitlines()]
    assert sum(each.get("count", 1) for each in lines) == 100_000 > len(lines)


@pytest.mark.parametrize("content", [b"abc", b"abc\r\n", "\ufeffabc\n".encode(), "abc\r\n".encode("utf-16")])
def test_a_token_file_is_read_as_editors_save_it(tmp_path, monkeypatch, content):
    monkeypatch.setenv("SADZBA_TOKEN", "other")
    (tmp_path / "token").write_bytes(content)
    token = configured_token(tmp_path / "token")
    assert (token.admits(b"Bearer abc"), token.admits(b"Bearer other")) == (True, False)


@pytest.mark.parametrize(
    ("content", "message"), [(" \n", "is empty"), ("a\nb", "one line"), ("kľúč", "ASCII"), (None, "token")]
)
def test_an_unusable_token_is_refused_at_the_start(tmp_path, monkeypatch, content, message):
    if content is not None:
        Path(tmp_path, "token").write_text(content, encoding="utf-8")
        monkeypatch.setenv("SADZBA_TOKEN", content)
        with pytest.raises(SadzbaError, match=message):
            configured_token()
    result = run("serve", "--port", 0, "--token-file", tmp_path / "token")
    assert (result.exit_code, message in result.stderr) == (2, True)


def test_only_an_address_beyond_loopback_is_warned_of():
    for address in ("127.0.0.1", "127.0.0.2", "::1", "::ffff:127.0.0.1"):
        assert _warnings_without_a_token(address) == []
    for address in ("0.0.0.0", "::", "192.0.2.1"):
        assert f"listens on {address} without a token" in _warnings_without_a_token(address)[0]
