"""The texts that the language server's tests type, and their files."""

from pathlib import Path
from urllib.parse import unquote, urlparse

from support import HEADER

PARK = f"""{HEADER}tariffs T1, T2-S
input energy: kWh  "Energy *drawn*" sk "Odber"
input kind: small or large
reading overrun: split or stacked  § I.9
rates by tariff  § II.a
  |      | rate  |
  |      | €/MWh |
  | T1   | 10,50 |
  | T2-S | 12,00 |  § II.b
large = energy > 5 MWh
cost = rate * energy  § I.2
charge energy = cost  § II.c
"""
AMENDMENT = "decision 0002/2024/E\n  amends 0243/2023/E\n  valid 2024-01-01\n"
BROKEN = PARK + "oops = (1 +\nwrong = energy + rate\n"


def saved(path, text, encoding="utf-8"):
    path.write_text(text, encoding=encoding)
    return path.as_uri()


def path_of(location):
    return Path(unquote(urlparse(location.uri).path))
