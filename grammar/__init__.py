"""The syntax of `.tariff` files."""

from pathlib import Path

GRAMMAR_FILE = Path(__file__).with_name("tariff.lark")
