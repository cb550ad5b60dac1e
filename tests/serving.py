"""What the service's tests share: a real `sadzba serve` on a free port, and things to send."""

import base64
import re
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from datetime import datetime, timedelta
from pathlib import Path

from support import HEADER

SEO = "0243/2023/E"
OWN = "0001/2030/E"
# The decision's own example: 31.2 kW over RK, for 5827.63 €.
MARCH = {
    "tariff": "X2",
    "start": "2023-03-01",
    "end": "2023-03-31",
    "mrk": 500,
    "rk": 400,
    "rk_type": "12m",
    "peak": 431.2,
    "energy": 90000,
}
SITE = {name: MARCH[name] for name in ("tariff", "mrk", "rk", "rk_type")}
OWN_TEXT = f"""{HEADER}use parts/metered
tariffs T1, T2
charge distribution = 0.05 €/kWh * energy  § 1
"""
# Each example seeks `earliest` day by day over twenty years, in vain.
SLOW_DRAFT = f"""{HEADER.replace("2031-12-31", "2099-12-31")}tariffs T1, T2
charge fee = 1 €  § 1
change tariff  require effective - submitted < 0 days else "never"  § 2
""" + "".join(
    f'example "{number}"\n  given tariff T1\n  history start 2030-01-01\n'
    "  request submitted 2030-01-02, effective 2030-02-01, tariff T2\n  expect allowed no\n"
    for number in range(1000)
)


def fill_folder(folder):
    """One decision with a shared file, one broken decision, and beside the folder a file to stay unread."""
    (folder / "parts").mkdir(parents=True)
    files = {
        "own.tariff": OWN_TEXT,
        "parts/metered.tariff": "input energy: kWh  summed\n",
        "broken.tariff": OWN_TEXT.replace(OWN, "0002/2030/E").replace("€/kWh", "€/kW"),
        "../outside.tariff": OWN_TEXT.replace(OWN, "0003/2030/E"),
        "../part.tariff": "outside_rate = 1 €/kWh\n",
    }
    for name, text in files.items():
        (folder / name).write_text(text, encoding="utf-8")


@contextmanager
def serving(*arguments, prelude="", cwd=None):
    """The process, with its `address` and a function for its `log`. `prelude` is Python that runs first."""
    script = f"{prelude}\nfrom sadzba.cli import main\nmain()"
    command = [sys.executable, "-c", script, "serve", "--port", "0", *map(str, arguments)]
    with tempfile.TemporaryDirectory() as scratch, (log := Path(scratch, "log")).open("wb") as file:
        process = subprocess.Popen(command, stderr=file, cwd=cwd)
        process.log = lambda: log.read_text(encoding="utf-8")
        try:
            while not (address := re.search(r"at (http://\S+)\n", process.log())):
                assert process.poll() is None, process.log()
                time.sleep(0.05)
            process.address = address[1]
            yield process
        finally:
            process.terminate()
            process.wait(60)


def meter_file():
    """January and February 2023 at a steady 100 kW, but for 450 kW in one quarter-hour of January."""
    times = [datetime(2023, 1, 1) + timedelta(minutes=15 * at) for at in range(59 * 96)]
    rows = [f"{at.isoformat()},{112.5 if at == datetime(2023, 1, 10, 9) else 25}" for at in times]
    return "\n".join(["start,energy", *rows]).encode()


def upload(data, name="meter.csv"):
    return {"name": name, "content": base64.b64encode(data).decode()}
