"""Requests per second and p99 latency of `POST /v1/bill`, beside an empty FastAPI route.

Eight connections send the cases of tests/cases in turn, and each bill's total is checked. A second load is
what a billing system sends: a month with a history and the add-on `owed`. The empty route is an `async` GET
with no body, under the same uvicorn. The rounds alternate, and the median of each counts.
The service writes its access log to a file. With the path of another installation's Python as an argument,
that one's service is measured too; on a busy machine, compare the servers' CPU times.
"""

import json
import selectors
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack, contextmanager
from itertools import cycle
from pathlib import Path
from statistics import median, quantiles

import psutil
from measuring import at_least, scaled

CASES = Path(__file__).parent.parent / "tests" / "cases" / "bills.jsonl"
CLIENTS, ROUNDS, REQUESTS = 8, 7, scaled(6000)
TARGET = 0.5
EMPTY_SERVER = """
import sys, fastapi, uvicorn
app = fastapi.FastAPI()

@app.get("/")
async def empty():
    return {}

uvicorn.run(app, host="127.0.0.1", port=int(sys.argv[-1]), log_level="warning", access_log=False)
"""


@contextmanager
def server(python, *arguments):
    with socket.create_server(("127.0.0.1", 0)) as free:
        address = free.getsockname()
    command = [python, *arguments, str(address[1])]
    with tempfile.TemporaryFile() as log, subprocess.Popen(command, stderr=log) as process:
        try:
            for _ in range(600):
                with socket.socket() as probe:
                    if probe.connect_ex(address) == 0:
                        break
                time.sleep(0.1)
            yield address, psutil.Process(process.pid)
        finally:
            process.terminate()


def bill_exchanges():
    """Each request as it goes over the wire, with what its answer must hold."""
    for case in map(json.loads, CASES.read_text(encoding="utf-8").splitlines()):
        if total := case["expect"].get("total"):
            yield exchange({name: case.get(name) for name in ("decision", "context", "readings")}, total)


def invoice_exchanges():
    """The same month after histories of 1 to 12 entries. tests/app/service/test_owed_served.py adds it up."""
    month = {"tariff": "X2", "start": "2023-03-01", "end": "2023-03-31", "mrk": 500}
    month |= {"peak": 431.2, "energy": 90000}
    entries = [{"start": f"2022-{at:02}-01", "rk": 388 + at, "rk_type": "12m"} for at in range(1, 13)]
    for first in range(12):
        context = month | {"history": entries[first:]}
        yield exchange({"decision": "0243/2023/E", "context": context, "addons": ["owed"]}, "7793.39")


def exchange(request, total):
    body = json.dumps(request)
    head = "POST /v1/bill HTTP/1.1\r\nHost: localhost\r\nContent-Type: application/json"
    return f"{head}\r\nContent-Length: {len(body)}\r\n\r\n{body}".encode(), f'"total":"{total}"'.encode()


def is_whole(answer):
    head, blank, body = answer.partition(b"\r\n\r\n")
    return blank and len(body) == int(head.partition(b"content-length:")[2].partition(b"\r\n")[0])


def measure(address, process, exchanges):
    """Requests per second, p99 in ms, and server CPU in µs. A client library would be the slower end."""
    waiting, latencies, turn = {}, [], cycle(exchanges)

    def send(connection):
        request, expected = next(turn)
        waiting[connection] = time.perf_counter(), expected, bytearray()
        connection.sendall(request)

    with ExitStack() as stack, selectors.DefaultSelector() as selector:
        started, cpu_before = time.perf_counter(), sum(process.cpu_times()[:2])
        for _ in range(CLIENTS):
            connection = stack.enter_context(socket.create_connection(address))
            selector.register(connection, selectors.EVENT_READ)
            send(connection)
        while waiting:
            for key, _ in selector.select(30) or sys.exit("the server does not answer"):
                sent, expected, answer = waiting[key.fileobj]
                answer += key.fileobj.recv(65536) or sys.exit("the server closed a connection")
                if is_whole(answer):
                    assert expected in answer, answer
                    latencies.append(time.perf_counter() - sent)
                    del waiting[key.fileobj]
                    if len(latencies) + len(waiting) < REQUESTS:
                        send(key.fileobj)
        rate = REQUESTS / (time.perf_counter() - started)
        cpu = (sum(process.cpu_times()[:2]) - cpu_before) / REQUESTS
        return rate, quantiles(latencies, n=100)[-1] * 1e3, cpu * 1e6


def main():
    with ExitStack() as stack:
        empty = stack.enter_context(server(sys.executable, "-c", EMPTY_SERVER))
        loads = {
            "empty FastAPI route": (*empty, [(b"GET / HTTP/1.1\r\nHost: localhost\r\n\r\n", b"200 OK")]),
        }
        for name, python in zip(
            ("POST /v1/bill", "the other's"), (sys.executable, *sys.argv[1:]), strict=False
        ):
            service = stack.enter_context(server(python, "-m", "sadzba", "serve", "--port"))
            loads[name] = (*service, list(bill_exchanges()))
            if python == sys.executable:
                loads["with history and owed"] = (*service, list(invoice_exchanges()))
        # The first round is not counted: in it, each kind of context is compiled.
        _, *rounds = ([measure(*load) for load in loads.values()] for _ in range(1 + ROUNDS))
    rates = []
    for name, results in zip(loads, zip(*rounds, strict=True), strict=True):
        rate, p99, cpu = map(median, zip(*results, strict=True))
        rates.append(rate)
        print(f"{name:22}{rate:8,.0f} requests/s   p99 {p99:5.1f} ms   CPU {cpu:4.0f} µs a request")
    return int(not at_least("the throughput of the empty route", rates[1] / rates[0], TARGET))


if __name__ == "__main__":
    sys.exit(main())
