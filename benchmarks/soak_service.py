"""Mixed load on a service of its own, with reloads, abandoned requests and killed workers.

    python benchmarks/soak_service.py --seconds 600 --rate 200

Every answer is held against tests/cases. The status is 1 after a wrong answer, a request or a stop that
hangs, a process left behind, or memory in the last quarter well above that in the second.
"""

import argparse
import json
import os
import random
import re
import signal
import socket
import subprocess
import sys
import tempfile
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from itertools import cycle
from pathlib import Path

import httpx
import psutil

CASES = Path(__file__).parent.parent / "tests" / "cases"
BILLS, CHANGES = (
    [json.loads(line) for line in (CASES / name).read_text(encoding="utf-8").splitlines()]
    for name in ("bills.jsonl", "changes.jsonl")
)
CLIENTS = 8
HANG_SECONDS, STOP_SECONDS = 60, 10
MOST_GROWTH = 1.25
OWN = "0001/2030/E"
OWN_TEXT = f"""decision {OWN}
  operator "Soak"  ico "00000001"
  valid 2030-01-01 to 2030-12-31
use common/period
tariffs T1
charge site_fee = {{price}}  § 1
"""
OWN_BILL = {"decision": OWN, "context": {"tariff": "T1", "start": "2030-01-01", "end": "2030-01-31"}}


class Soak:
    def __init__(self, process, address, folder, seconds):
        self.process = psutil.Process(process.pid)
        self.address = address
        self.file = folder / "own.tariff"
        self.price = 1
        self.end = time.monotonic() + seconds
        self.done = Counter()
        self.faults = []
        self.memory = []
        self._lock = threading.Lock()

    def note(self, kind, got=None, expected=None):
        with self._lock:
            self.done[kind] += 1
            if got != expected:
                self.faults.append(f"{kind}: got {got}, expected {expected}")

    def repeat(self, actions, pause):
        """Takes the actions in turn, each at least `pause` seconds after the last began, until the end."""
        with httpx.Client(base_url=self.address, timeout=HANG_SECONDS, trust_env=False) as client:
            for action in actions:
                started = time.monotonic()
                if started >= self.end:
                    return
                try:
                    action(client)
                except httpx.HTTPError as error:
                    self.note("no answer", repr(error))
                time.sleep(max(0, min(started + pause, self.end) - time.monotonic()))

    def mixed_requests(self, seed):
        chance = random.Random(seed)
        while True:
            (ask,) = chance.choices([self.bill, self.explained, self.batch, self.change], [14, 2, 1, 3])
            yield lambda client, ask=ask: ask(client, chance)

    def bill(self, client, chance, kind="bill", **options):
        case = chance.choice(BILLS)
        answer = client.post("/v1/bill", json=question(case) | options)
        total = case["expect"].get("total")
        self.note(kind, (answer.status_code, answer.json().get("total")), (200 if total else 422, total))

    def explained(self, client, chance):
        self.bill(client, chance, "explained bill", explain=True)

    def batch(self, client, chance):
        number = chance.choice(BILLS)["decision"]
        alike = [
            x for x in BILLS if x["decision"] == number and "total" in x["expect"] and "readings" not in x
        ]
        cases = chance.choices(alike, k=20)
        body = {"decision": number, "contexts": [each["context"] for each in cases]}
        results = client.post("/v1/bills", json=body).json().get("results", [])
        totals = [bill["total"] for each in results for bill in each.get("bills", [])]
        self.note("batch", totals, [each["expect"]["total"] for each in cases])

    def change(self, client, chance):
        case = chance.choice(CHANGES)
        verdict = client.post("/v1/change", json=question(case)).json()
        self.note("change", {name: verdict.get(name) for name in case["expect"]}, case["expect"])

    def reload(self, client, unit="€"):
        """A new price must hold at once, in the workers too; a broken one never."""
        self.file.write_text(OWN_TEXT.format(price=f"{self.price + 1} {unit}"), encoding="utf-8")
        before, deadline = client.get("/v1/health").json()["reload"], time.monotonic() + HANG_SECONDS
        self.process.send_signal(signal.SIGHUP)
        while (after := client.get("/v1/health").json()["reload"]) == before:
            if time.monotonic() > deadline:
                raise httpx.TimeoutException("the reload does not end")
            time.sleep(0.2)
        kind, status = "broken reload", "failed"
        if unit == "€":
            kind, status = "reload", "ok"
            self.price += 1
        bills = [client.post("/v1/bill", json=OWN_BILL | {"explain": each}).json() for each in (False, True)]
        got = after["status"], [each.get("total") for each in bills]
        self.note(kind, got, (status, [f"{self.price}.00"] * 2))

    def broken_reload(self, client):
        self.reload(client, unit="kW")

    def abandon(self, client):
        """A large batch whose client leaves before the answer, and one whose client leaves while it sends."""
        case = BILLS[0]
        body = json.dumps({"decision": case["decision"], "contexts": [case["context"]] * 2000}).encode()
        head = b"POST /v1/bills HTTP/1.1\r\nHost: localhost\r\nContent-Length: %d\r\n\r\n" % len(body)
        for sent in (body, body[:100]):
            with socket.create_connection((client.base_url.host, client.base_url.port), HANG_SECONDS) as line:
                line.sendall(head + sent)
                time.sleep(0.05)
            self.note("abandoned request")

    def kill_a_worker(self, client):
        with suppress(psutil.NoSuchProcess, ValueError):
            max(self.process.children(), key=lambda each: each.cpu_times().user).kill()
            self.note("killed worker")

    def measure_memory(self, client):
        with suppress(psutil.NoSuchProcess):
            workers = [each.memory_info().rss for each in self.process.children()]
            self.memory.append((self.process.memory_info().rss, max(workers, default=0)))

    def judge_memory(self):
        quarter = len(self.memory) // 4
        for name, samples in zip(("server", "largest worker"), zip(*self.memory, strict=True), strict=True):
            early, late = max(samples[quarter : 2 * quarter]), max(samples[-quarter:])
            print(f"memory of the {name}: {early / 2**20:.0f} MiB early, {late / 2**20:.0f} MiB at the end")
            if late > MOST_GROWTH * early:
                self.faults.append(f"the memory of the {name} grows")

    def stop(self):
        workers, started = self.process.children(), time.monotonic()
        self.process.terminate()
        _, left = psutil.wait_procs([self.process, *workers], STOP_SECONDS)
        print(f"stopped in {time.monotonic() - started:.1f} s")
        self.note("stop", left, [])


def question(case):
    return {name: case.get(name) for name in ("decision", "context", "readings")}


@contextmanager
def service(folder):
    """The process and its address. Its log is `folder/log`."""
    (folder / "own.tariff").write_text(OWN_TEXT.format(price="1 €"), encoding="utf-8")
    command = [sys.executable, "-m", "sadzba", "serve", "--port", "0", "--decisions", folder]
    environment = {name: value for name, value in os.environ.items() if name != "SADZBA_TOKEN"}
    log = folder / "log"
    with log.open("wb") as file, subprocess.Popen(command, stderr=file, env=environment) as process:
        try:
            while not (address := re.search(r"http://127\.0\.0\.1:\d+/", log.read_text(encoding="utf-8"))):
                if process.poll() is not None:
                    sys.exit(log.read_text(encoding="utf-8"))
                time.sleep(0.1)
            yield process, address[0]
        finally:
            process.kill()


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seconds", type=float, default=600, help="At least 20.")
    parser.add_argument("--rate", type=float, default=200, help="The most requests a second.")
    options = parser.parse_args()
    if options.seconds < 20 or options.rate <= 0:
        parser.error("give at least 20 seconds, and a rate above 0")
    with tempfile.TemporaryDirectory() as scratch, service(folder := Path(scratch)) as (process, address):
        soak = Soak(process, address, folder, options.seconds)
        tasks = [(soak.mixed_requests(seed), CLIENTS / options.rate) for seed in range(CLIENTS)]
        tasks += [
            (cycle([soak.reload, soak.kill_a_worker, soak.broken_reload]), 5),
            (cycle([soak.abandon]), 5),
            (cycle([soak.measure_memory]), 1),
        ]
        with ThreadPoolExecutor(len(tasks)) as threads:
            for running in [threads.submit(soak.repeat, *task) for task in tasks]:
                running.result()
        soak.judge_memory()
        soak.stop()
        soak.note("log", (folder / "log").read_text(encoding="utf-8").count("Traceback"), 0)
    print(", ".join(f"{kind} {count:,}" for kind, count in soak.done.most_common()))
    print("\n".join(soak.faults[:20]) or "no wrong answer, no hang, no growth")
    return int(bool(soak.faults))


if __name__ == "__main__":
    sys.exit(main())
