"""The reference page follows from the table of builtins. Run this file as a script to write it anew."""

import re
from pathlib import Path

from sadzba.dsl.builtins import AGGREGATES, FUNCTIONS, OPERATORS

PAGE = Path(__file__).parents[2] / "docs" / "language.md"
BLOCK = re.compile(r"(?<=<!-- builtins -->\n).*?(?=<!-- end of builtins -->)", re.DOTALL)


def reference_table():
    rows = [(" ".join((each.name, *each.other_spellings)), each.meaning) for each in OPERATORS.values()]
    rows += [(each.form, each.meaning) for each in (*FUNCTIONS.values(), *AGGREGATES.values())]
    lines = ["| Operator or function | Meaning |", "|---|---|", *(f"| `{a}` | {b} |" for a, b in rows)]
    return "".join(f"{line}\n" for line in lines)


def test_the_reference_page_lists_every_builtin():
    written = BLOCK.search(PAGE.read_text(encoding="utf-8"))[0]
    assert written == reference_table(), "run: python tests/dsl/test_builtins.py"


if __name__ == "__main__":
    PAGE.write_text(
        BLOCK.sub(lambda _: reference_table(), PAGE.read_text(encoding="utf-8")), encoding="utf-8"
    )
