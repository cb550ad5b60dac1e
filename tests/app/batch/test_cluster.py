"""Runs on a real scheduler and real workers, all on loopback, against the same runs on one machine."""

import json
import os
import shutil
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager
from datetime import datetime
from pathlib import Path

import polars as pl
import pytest

from sadzba.batch import cluster as clusters
from sadzba.batch import metered, shared_metering, shuffle
from support import run
from tables import as_frame, households, quarters, winter

distributed = pytest.importorskip("distributed")
pytestmark = [pytest.mark.slow, pytest.mark.skipif(os.name != "posix", reason="needs signals")]

WEST = "0243/2023/E"
X2 = {"tariff": "X2", "mrk": 500, "rk": 400, "rk_type": "12m"}
LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
WITHOUT_SADZBA = ("--preload", "import sys\nsys.modules['sadzba'] = None")
OTHER_VERSION = ("--preload", "import sadzba.batch.tasks as tasks\ntasks.INSTALLATION = 'Sadzba 0'")
# Under /proc/self/cwd, the command and the workers each see their own working folder.
own_paths = pytest.mark.skipif(not os.path.exists("/proc/self/cwd"), reason="needs /proc")


@contextmanager
def dask(folder, *arguments):
    command = [sys.executable, "-m", "dask", *arguments, *LOOPBACK]
    with subprocess.Popen(command, cwd=folder, stderr=subprocess.DEVNULL) as process:
        try:
            yield process
        finally:
            process.kill()


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not (result := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return result


@contextmanager
def scheduler(folder, *options):
    file = folder / "scheduler.json"
    with dask(folder, "scheduler", "--port", "0", "--scheduler-file", file, *options):
        wait_for(lambda: file.exists() and file.read_text().endswith("}"))
        yield json.loads(file.read_text())["address"]


class Machines:
    def __init__(self, folder, stack):
        self.folder, self._stack = folder, stack
        self.address = stack.enter_context(scheduler(folder))
        self.client = stack.enter_context(distributed.Client(self.address, set_as_default=False))
        self.workers = {}

    def add(self, *kinds):
        """A worker for each tuple of options. Gives the address of the last."""
        for options in kinds:
            command = ("worker", self.address, "--nthreads", "1", "--no-nanny", "--local-directory", ".")
            process = self._stack.enter_context(dask(self.folder, *command, *options))
        wait_for(lambda: len(self.client.nthreads()) == len(self.workers) + len(kinds))
        self.workers = self.client.run(os.getpid)
        return next(address for address, pid in self.workers.items() if pid == process.pid)

    def kill(self, address):
        os.kill(self.workers.pop(address), 9)
        wait_for(lambda: address not in self.client.nthreads())


@pytest.fixture(scope="module")
def machines(tmp_path_factory):
    with ExitStack() as stack:
        yield Machines(tmp_path_factory.mktemp("workers"), stack)


@pytest.fixture
def cluster(machines, tmp_path, monkeypatch):
    """Two workers, whose working folder is not the command's."""
    monkeypatch.chdir(tmp_path)
    if lacking := 2 - len(machines.workers):
        machines.add(*[()] * lacking)
    return machines


def outcome(*arguments, out="out.csv"):
    """The status, all that was printed, and each file's bytes."""
    result = run(*arguments, "--out", out)
    files = {each.name: each.read_bytes() for each in Path().glob("out.*")}
    for name in files:
        os.remove(name)
    return result.exit_code, result.stdout, result.stderr, files


@pytest.fixture
def alike(cluster, monkeypatch):
    def outcome_of_both(*arguments, **out):
        alone = outcome(*arguments, **out)
        with monkeypatch.context() as patch:
            patch.setattr(metered, "read_safely", lambda *_: pytest.fail("the command read the meter data"))
            assert outcome(*arguments, "--scheduler", cluster.address, **out) == alone
        return alone

    return outcome_of_both


def midway_through(monkeypatch, task, action):
    """Has the command stop for `action` before it waits for the second result of such a task."""
    result, results = clusters.Cluster.result, []

    def counted(self, future):
        if future.key[0].startswith(task):
            results.append(future.key)
            if len(results) == 2:
                action()
        return result(self, future)

    monkeypatch.setattr(clusters.Cluster, "result", counted)


def save_sites(count, **more):
    """Every fifth site is in one of two pools, and the last has no meter data."""
    sites = [{"id": f"s{at:02}", **X2, **more} for at in range(count + 1)]
    for at in range(0, count, 5):
        sites[at] |= {"rk": None, "pool": f"pool {at % 2}"}
    as_frame(sites).write_csv("sites.csv")
    return pl.concat([winter(f"s{at:02}", 60 + at, 120 - at) for at in range(count)])


def save_files(data, folder="meter"):
    os.mkdir(folder)
    for (site,), rows in data.group_by("id"):
        rows.write_parquet(f"{folder}/{site}.parquet", compression="uncompressed")


METERED = ("batch", WEST, "sites.csv", "--meter", "meter")


@pytest.mark.parametrize("out", ["out.csv", "out.parquet"])
def test_one_file_of_many_row_groups(alike, out):
    save_sites(60).write_parquet("meter", row_group_size=40_000)
    status, printed, _, files = alike(*METERED, "--with", "vat", "--lang", "sk", "--json", out=out)
    assert (status, json.loads(printed)["bills"], len(files)) == (1, 120, 2)


@pytest.mark.parametrize(("task", "order"), [("take", "start"), ("open_parcels", "start"), ("take", "id")])
def test_a_worker_killed_while_it_holds_meter_data(alike, cluster, monkeypatch, task, order):
    """Among the reports of the pieces, or when the parcels, sent in two stages, are being opened."""
    save_sites(90).sort(order, maintain_order=True).write_parquet("meter")

    def kill_the_busiest():
        held = cluster.client.has_what()
        cluster.kill(max(held, key=lambda worker: len(held[worker])))

    if task == "open_parcels":
        monkeypatch.setattr(shuffle, "_MOST_DELIVERIES", 0)
    midway_through(monkeypatch, task, kill_the_busiest)
    assert json.loads(alike(*METERED, "--json")[1])["bills"] == 180
    assert len(cluster.workers) == 1


def test_a_worker_killed_among_rows_of_totals(alike, cluster, monkeypatch):
    os.mkdir("sites")
    for part in range(12):
        households(2000, 2000 * part).write_parquet(f"sites/part.{part}.parquet")
    midway_through(monkeypatch, "run_part", lambda: cluster.kill(min(cluster.workers)))
    *_, files = alike("batch", WEST, "sites")
    ids = [pl.read_csv(each, infer_schema=False)["id"] for each in files.values()]
    assert pl.concat(ids).sort().equals(households(24_000)["id"]) and len(cluster.workers) == 1


def test_an_operators_versions_and_a_look_back(alike):
    text = """\
decision 000{0}/2023/E  operator "Test s.r.o."  ico "12345678"  valid {1}
use common/period
tariffs T1
input by_day: kWh  summed
input peak: kW
input earlier: kW
band daytime = "{2}"
meter by_day = sum of energy in daytime
meter peak = peak of energy
carry max of peak over the last 1 months to earlier
charge distribution = 1 €/kWh * by_day  § 1
charge access = 1 €/kW * earlier  § 2
"""
    os.mkdir("decisions")
    for version in [
        (1, "2023-01-01 to 2023-01-31", "08:00-10:00"),
        (2, "2023-02-01 to 2023-12-31", "08:00-09:00"),
    ]:
        Path(f"decisions/{version[0]}.tariff").write_text(text.format(*version), encoding="utf-8")
    os.mkdir("meter")
    days = [datetime(2022, 12, 1), datetime(2023, 1, 1), datetime(2023, 2, 1), datetime(2023, 3, 1)]
    for month, energy in enumerate([5, 1, 2]):
        sites = [quarters(site, *days[month : month + 2], [energy]) for site in "abc"]
        pl.concat(sites).write_csv(f"meter/{month}.csv")
    as_frame([{"id": site, "tariff": "T1", "start": "2023-01-01"} for site in "abc"]).write_csv("sites.csv")
    *_, files = alike("batch", "12345678", "sites.csv", "--meter", "meter", "--decisions", "decisions")
    # 31 days of 8 quarter-hours and December's 20 kW; 28 days of 4 and January's 4 kW.
    assert pl.read_csv(files["out.csv"])["total"].to_list() == [248 + 20, 224 + 4] * 3


def test_invoices_and_advice(alike):
    save_files(save_sites(11, invoiced_access="3643.60"))
    assert json.loads(alike("reconcile", *METERED[1:], "--json")[1])["rows"] == 12
    history = json.dumps([{"start": "2022-01-01", "rk": 500, "rk_type": "12m"}])
    as_frame(
        [{"id": f"s{at:02}", "tariff": "X2", "mrk": 500, "history": history} for at in range(12)]
    ).write_csv("sites.csv")
    spring = datetime(2023, 1, 1), datetime(2023, 4, 1)
    save_files(pl.concat(quarters(f"s{at:02}", *spring, [50 + at] * 3) for at in (0, 7, 8)), "spring")
    assert json.loads(alike("advise", WEST, "sites.csv", "--meter", "spring", "--json")[1])["advised"] == 3


@own_paths
@pytest.mark.parametrize("theirs", ["none", "other", "copy"])
def test_workers_that_have_their_own_files_under_the_path(cluster, theirs):
    save_files(data := save_sites(6))
    shutil.rmtree(folder := cluster.folder / "meter", ignore_errors=True)
    if theirs == "copy":
        shutil.copytree("meter", folder)
    if theirs == "other":
        save_files(data.with_columns(pl.col("energy") + 1), folder)
        for each in folder.iterdir():
            shutil.copystat(f"meter/{each.name}", each)
            assert each.stat().st_size == os.path.getsize(f"meter/{each.name}")
    command = (*METERED[:-1], "/proc/self/cwd/meter")
    status, printed, complaint, files = outcome(*command, "--scheduler", cluster.address)
    if theirs != "copy":
        warning, _, complaint = complaint.partition("\n")
        assert "a worker lacks /proc/self/cwd/meter/s00.parquet, or has another" in warning
    assert (status, printed, complaint, files) == outcome(*command)


@own_paths
def test_parcels_that_are_packed_anew_from_other_files_are_not_used(cluster, monkeypatch):
    save_files(data := save_sites(6))
    shutil.rmtree(folder := cluster.folder / "meter", ignore_errors=True)
    shutil.copytree("meter", folder)
    shuffled = shared_metering.shuffled

    def lose_a_worker_first(workers, senders, count):
        shutil.rmtree(folder)
        save_files(data.with_columns(pl.col("energy") + 1), folder)
        cluster.kill(cluster.client.who_has([senders[0].held])[senders[0].held.key][0])
        return shuffled(workers, senders, count)

    monkeypatch.setattr(shared_metering, "shuffled", lose_a_worker_first)
    command = (*METERED[:-1], "/proc/self/cwd/meter")
    *_, complaint, files = outcome(*command, "--scheduler", cluster.address)
    assert "a worker lacks /proc/self/cwd/meter," in complaint and files == outcome(*command)[-1]


def test_a_damaged_file_takes_no_worker_down(alike, cluster):
    save_files(save_sites(6))
    whole = Path("meter/s03.parquet").read_bytes()
    Path("meter/s03.parquet").write_bytes(whole[:20] + b"\xff" * 200 + whole[220:])
    assert "s03.parquet is damaged" in alike(*METERED)[2]
    assert cluster.client.run(os.getpid) == cluster.workers


def test_a_reader_that_aborts_takes_no_worker_down(cluster):
    def make_readers_abort():
        from sadzba.batch import meter_tasks

        meter_tasks.sound = meter_tasks._with_index
        meter_tasks._with_index = lambda *_: meter_tasks.call_in_subprocess(os._exit, 134)

    def mend_readers():
        from sadzba.batch import meter_tasks

        meter_tasks._with_index = meter_tasks.sound

    save_files(save_sites(3))
    cluster.client.run(make_readers_abort)
    status, printed, complaint, files = outcome(*METERED, "--scheduler", cluster.address)
    cluster.client.run(mend_readers)
    warning, _, complaint = complaint.partition("\n")
    assert "a worker's reader crashed" in warning and (status, printed, complaint, files) == outcome(*METERED)
    assert cluster.client.run(os.getpid) == cluster.workers


@pytest.mark.parametrize(
    ("options", "words"),
    [(WITHOUT_SADZBA, "cannot load Sadzba"), (OTHER_VERSION, "has another version (Sadzba 0)")],
)
def test_a_worker_without_this_sadzba_is_named_also_if_it_joins_late(cluster, monkeypatch, options, words):
    save_files(save_sites(30))
    check, strangers = clusters.Cluster.__init__, []

    def join_after_the_check(*arguments):
        check(*arguments)
        strangers.append(cluster.add(options))

    monkeypatch.setattr(clusters.Cluster, "__init__", join_after_the_check)
    late, early = (outcome(*METERED, "--scheduler", cluster.address) for _ in range(2))
    cluster.kill(*strangers)
    status, printed, complaint, files = late
    assert late == early and (status, printed, files) == (2, "", {})
    assert f"`{strangers[0]}`, {words}" in complaint and complaint.count("\n") == 1


def test_a_scheduler_without_sadzba_is_named(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    households(3).write_csv("sites.csv")
    with scheduler(tmp_path, *WITHOUT_SADZBA) as address:
        status, _, complaint, files = outcome("batch", WEST, "sites.csv", "--scheduler", address)
    assert (status, files) == (2, {}) and f"the scheduler at `{address}` cannot load" in complaint
    monkeypatch.setattr(clusters, "PATIENCE_SECONDS", 1)
    assert "no scheduler answers" in outcome("batch", WEST, "sites.csv", "--scheduler", address)[2]


def test_a_cluster_without_workers_is_not_waited_for_for_ever(cluster, monkeypatch):
    households(3).write_csv("sites.csv")
    for address in list(cluster.workers):
        cluster.kill(address)
    monkeypatch.setattr(clusters, "PATIENCE_SECONDS", 2)
    status, _, complaint, files = outcome("batch", WEST, "sites.csv", "--scheduler", cluster.address)
    assert (status, files) == (2, {}) and "it has no workers" in complaint
