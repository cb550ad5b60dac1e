"""`sadzba reconcile` on 100,000 invoices, 5 % of them with a planted fault of each kind in turn.

Every fault must be found, no right invoice flagged and no stated cause false, by a separate calculation. It
may take five times the processor time of `sadzba batch` on the same table. Each is a whole run.
"""

import csv
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import median

sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))

import planted_invoices as planted

INVOICES = 100_000
RUNS = 3
TARGET = 5
MUST_BE_ZERO = ("faults not flagged", "faults without their cause", "right invoices flagged", "false causes")


def processor_seconds(*arguments: object) -> float:
    before = os.times()
    done = subprocess.run([sys.executable, "-m", "sadzba", *map(str, arguments)], capture_output=True)
    after = os.times()
    if done.returncode > 1:
        raise SystemExit(done.stderr.decode())
    return after.children_user + after.children_system - before.children_user - before.children_system


def main() -> int:
    print(f"{INVOICES:,} invoices under {planted.DECISION}, CSV to CSV")
    made = list(planted.invoices(INVOICES))
    with tempfile.TemporaryDirectory() as folder:
        table, out = Path(folder, "invoices.csv"), Path(folder, "out.csv")
        planted.write_table(table, made)
        arguments = (planted.DECISION, table, "--out", out)
        ignored = [f"--ignore=invoiced_{name}" for name in planted.INVOICED]
        # The first run checks the decision with each add-on, and fills the cache.
        processor_seconds("reconcile", *arguments)
        times = [
            (processor_seconds("batch", *arguments, *ignored), processor_seconds("reconcile", *arguments))
            for _ in range(RUNS)
        ]
        with out.open(encoding="utf-8") as file:
            counts = planted.judge(made, csv.DictReader(file))
    for name, count in counts.items():
        print(f"  {name:30}{count:8,}")
    batch, reconcile = map(median, zip(*times, strict=True))
    print(f"  batch {batch:.2f} s, reconcile {reconcile:.2f} s: {reconcile / batch:.1f} × (target {TARGET})")
    return int(reconcile / batch > TARGET or any(counts[name] for name in MUST_BE_ZERO))


if __name__ == "__main__":
    sys.exit(main())
