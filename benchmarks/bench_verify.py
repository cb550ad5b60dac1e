"""How many planted faults `sadzba verify` finds. Each trial changes one thing, in a text or in a file.

    python benchmarks/bench_verify.py FOLDER [--every N] [--missed]

FOLDER has the texts of bundled decisions, each named as its file is, such as 0243-2023-E.txt.
The faults are placed by plain patterns, not by the reader that is being measured.
"""

import argparse
import re
from collections import Counter
from collections.abc import Iterator
from itertools import combinations
from pathlib import Path

from sadzba.catalogue import find_program, locate
from sadzba.interpreter.verifier import verify
from sadzba.loading.loader import load_text
from sadzba.readers.decision_text import DecisionText

# What was changed, the text, and the decision's file if that is what was changed.
Trial = tuple[str, str, str | None]

# All prices of these texts have four decimals or more, or a € after them.
PRICE = re.compile(r"(?<![\d,])\d+, ?\d{4,}|\d+,\d+(?= €)")
ROW_OF_COEFFICIENTS = re.compile(r"\d,\d{3} ?- ?\d,\d{3}|1,755|^1,0833|^V?[VN]N\s+0,\d{5}")
QUANTITY = re.compile(
    r"(?<![\d,.])(?<!\d )\d+(?=(?:,\d+| \d{3})? ?"
    r"(?:%|[kM]?W\b|kWh|A\b|[-–]násob|mesiacov|(?:kalendárnych )?dní))"
)
UNIT = re.compile(r"€/ ?(?:[kM]Wh|kVArh|kW/\s*mesiac|A/\s*mes\w*|kW|mes\w*)")
OTHER_UNITS = (
    ("MWh", "kWh"),
    ("kWh", "MWh"),
    ("kVArh", "MVArh"),
    ("kW", "MW"),
    ("A/", "kW/"),
    (r"mes\w*", "rok"),
)
# Two prices further apart than this many characters are not in one table.
TABLE_SIZE = 900


def operative(text: str) -> str:
    ending = re.search("Od[ôo]vodnenie", text)
    return text[: ending.start()] if ending else text


def line_of(text: str, offset: int) -> str:
    return text[text.rfind("\n", 0, offset) + 1 : text.find("\n", offset)]


def where(text: str, match: re.Match[str]) -> str:
    return f"{match[0]!r} on line {text.count(chr(10), 0, match.start()) + 1}"


def replaced(text: str, match: re.Match[str], new: str) -> str:
    return text[: match.start()] + new + text[match.end() :]


def next_digit(digits: str) -> str:
    return digits[:-1] + str((int(digits[-1]) + 1) % 10)


def prices(text: str) -> list[re.Match[str]]:
    found = PRICE.finditer(operative(text))
    return [each for each in found if not ROW_OF_COEFFICIENTS.search(line_of(text, each.start()))]


def altered_prices(text: str, _: str) -> Iterator[Trial]:
    """The last digit of each price, wherever the operative part prints it."""
    for match in prices(text):
        yield where(text, match), replaced(text, match, next_digit(match[0])), None


def swapped_cells(text: str, _: str) -> Iterator[Trial]:
    """Each two different prices that stand near each other."""
    for first, second in combinations(prices(text), 2):
        if first[0] != second[0] and second.start() - first.start() < TABLE_SIZE:
            swapped = replaced(replaced(text, second, first[0]), first, second[0])
            yield f"{where(text, first)} with {where(text, second)}", swapped, None


def wrong_units(text: str, _: str) -> Iterator[Trial]:
    """Each unit beside a price or above it in a table; not one that a sentence merely names."""
    starts = [each.start() for each in prices(text)]
    for match in UNIT.finditer(operative(text)):
        line = line_of(text, match.start())
        is_in_a_sentence = len(re.findall(r"\b[^\W\d]{4,}", UNIT.sub("", line))) > 3 and "\t" not in line
        follows_a_price = any(0 < match.start() - start < 14 for start in starts)
        heads_a_price = any(0 < start - match.start() < 300 for start in starts)
        if follows_a_price or (heads_a_price and not is_in_a_sentence):
            old, new = next(pair for pair in OTHER_UNITS if re.search(pair[0], match[0]))
            yield where(text, match), replaced(text, match, re.sub(old, new, match[0])), None


def wrong_clauses(text: str, file: str) -> Iterator[Trial]:
    """Each line of the file that has a price or heads a table of rates cites another such line's clause."""
    lines = list(re.finditer(r"(?m)^(?:rates .*|.*\d[.,]\d{3,} (?:€| *\|).*)§ (.*)$", file))
    cites = [each[1] for each in lines]
    for at, match in enumerate(lines):
        others = [
            x
            for x in cites[at:] + cites[:at]
            if not any(
                y.startswith(z) or z.startswith(y) for y in x.split(", ") for z in match[1].split(", ")
            )
        ]
        yield where(file, match), text, file[: match.start(1)] + others[0] + file[match.end(1) :]


def altered_quantities(text: str, _: str) -> Iterator[Trial]:
    """Each share, limit, multiple or period in digits, also those in clauses that the file leaves out."""
    for match in QUANTITY.finditer(operative(text)):
        yield where(text, match), replaced(text, match, str(int(match[0]) + 1)), None


FAULTS = (altered_prices, swapped_cells, wrong_units, wrong_clauses, altered_quantities)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path, nargs="?")
    parser.add_argument("--every", type=int, default=1, metavar="N", help="make only each Nth trial")
    parser.add_argument("--only", choices=[each.__name__ for each in FAULTS], action="append")
    parser.add_argument("--missed", action="store_true", help="list the faults that were not found")
    options = parser.parse_args()
    if options.folder is None:
        print("verify: skipped; give the folder of the decisions' texts")
        return
    tried: Counter[str] = Counter()
    found: Counter[str] = Counter()
    for path in sorted(options.folder.glob("*.txt")):
        number, text = path.stem.replace("-", "/"), path.read_text(encoding="utf-8")
        program, file = find_program(number), locate(number).read_text(encoding="utf-8")
        clean = verify(program, DecisionText(text, path.name))
        print(f"{number}: {clean.checked} figures, {len(clean.findings)} findings as it is")
        if clean.findings:
            raise SystemExit("the trials need a text that verifies clean")
        for fault in FAULTS:
            name = fault.__name__
            if options.only and name not in options.only:
                continue
            for what, new_text, new_file in list(fault(text, file))[:: options.every]:
                changed = load_text(new_file) if new_file else program
                is_found = bool(verify(changed, DecisionText(new_text, path.name)).findings)
                tried[name] += 1
                found[name] += is_found
                if options.missed and not is_found:
                    print(f"  missed, {name}: {what}", flush=True)
    for name, count in tried.items():
        print(f"{name.replace('_', ' ')}: {found[name]} of {count}, {found[name] / count:.0%}")


if __name__ == "__main__":
    main()
