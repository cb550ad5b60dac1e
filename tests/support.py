"""What many tests share."""

import json
import math
from decimal import ROUND_HALF_UP, Decimal, localcontext
from fractions import Fraction
from functools import cache
from pathlib import Path
from textwrap import dedent

from click.testing import CliRunner

import sadzba
from sadzba.cli import main
from sadzba.loading.loader import load_text

ROOT = Path(__file__).parent.parent
NUMBERS = ("0329/2016/E", "0157/2019/E", "0243/2023/E", "0148/2023/E", "0177/2025/E")
HEADER = """\
decision 0001/2030/E  operator "Test s.r.o."  valid 2030-01-01 to 2031-12-31
use common/period
"""
JANUARY = {"start": "2030-01-01", "end": "2030-01-31"}

bundled = cache(sadzba.load)


def cases(name):
    """The model-written cases of `tests/cases`: `bills` or `changes`."""
    lines = (ROOT / "tests" / "cases" / f"{name}.jsonl").read_text(encoding="utf-8").splitlines()
    return [json.loads(line) for line in lines]


def draft(text, tariffs="T1, T2"):
    """A small decision. The text starts on line 4."""
    return sadzba.Decision(load_text(f"{HEADER}{tariffs and 'tariffs '}{tariffs}\n{dedent(text).lstrip()}"))


def amounts(bill):
    return {line.name: str(line.amount) for line in bill.lines}


def run(*arguments):
    """The command's result. Any exception but an exit fails the test."""
    return CliRunner().invoke(main, [str(each) for each in arguments], catch_exceptions=False)


def euros(*factors):
    """The product of exact numbers, rounded half up to the cent by the decimal module."""
    product = math.prod(map(Fraction, factors))
    with localcontext(prec=60):
        exact = Decimal(product.numerator) / product.denominator
        return str(exact.quantize(Decimal("0.01"), ROUND_HALF_UP))
