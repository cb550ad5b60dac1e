"""What the comparisons with other engines share."""

import re
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parent.parent


def peer_python(name: str, *packages: str) -> Path:
    """The Python of an environment of the peer's own."""
    home = ROOT / "build" / name
    python = home / "bin" / "python"
    if not python.exists():
        subprocess.run([sys.executable, "-m", "venv", home], check=True)
    subprocess.run(
        [python, "-m", "pip", "install", "-q", "--disable-pip-version-check", *packages], check=True
    )
    return python


def surcharge_rows() -> list[tuple[str, str]]:
    """Each row's highest tg φ and its per cent, taken from the file's text and not through the engine."""
    text = (ROOT / "decisions" / "common" / "tg_phi_surcharge.tariff").read_text(encoding="utf-8")
    return re.findall(r"([\d.]+) +\| ([\d.]+) +\|", text.replace(",", "."))
