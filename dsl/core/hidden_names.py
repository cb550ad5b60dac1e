"""The values that the checker adds when it lowers a construct. No file can spell their names."""

from datetime import date

# The day whose prices apply, for a price by date or by season.
DAY_PRICED = "day priced"
# A decision's own `subtotal`, which stands beside that of its add-ons.
OWN_SUBTOTAL = "subtotal of the decision"
_OWN_LINE = "amount of "


def own_line_value(line: str) -> str:
    """The name of the value through which a decision's own `subtotal` sees a line."""
    return _OWN_LINE + line


def line_of(name: str) -> str | None:
    """The line whose amount this value is, for the `subtotal` of a decision or of an add-on."""
    if name.startswith(_OWN_LINE):
        return name.removeprefix(_OWN_LINE)
    if name.startswith("line[") and name.endswith("]"):
        return name.removeprefix("line[").removesuffix("]")
    return None


def is_subtotal(name: str) -> bool:
    return name.partition(" ")[0] == "subtotal"


def is_hidden(name: str) -> bool:
    return " " in name or line_of(name) is not None


def reading_before(name: str, day: date) -> str:
    """The input that says how much of a summed input was drawn before a price changed within a month."""
    return f"{name}_before_{day.isoformat().replace('-', '_')}"


def at_prices_of(name: str, year: int) -> str:
    """A value of the version that was in force in an earlier year."""
    return f"{name}@{year}"


def line_at_prices_of(line: str, year: int) -> str:
    return at_prices_of(f"charge.{line}", year)


def uncapped_line(line: str) -> str:
    """The value that a line has by its own decision, at the prices of one day."""
    return f"uncapped {line}"


def capped_line(line: str, cap: str) -> str:
    """The line that stands on no bill, but is priced like one: `line` under the cap."""
    return f"{line}@{cap}"


def line_behind(line: str) -> str:
    """The line of the bill that a `capped_line` is of. Any other line is its own."""
    return line.partition("@")[0]


def line_and_cap(name: str) -> tuple[str, str] | None:
    """If this value is the amount of a `capped_line`."""
    line, _, cap = (line_of(name) or "").partition("@")
    return (line, cap) if cap else None


def is_of_a_cap(name: str) -> bool:
    return "@" in name
