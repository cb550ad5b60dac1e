"""The refusal of meter data, and the options that might overcome it."""

from collections.abc import Mapping
from typing import Any

import attrs

from sadzba.dsl.errors import Code, SadzbaError


@attrs.frozen
class Remedy:
    """Options to try. If the file cannot show that they are right, `rival` has the other choice."""

    options: Mapping[str, Any]
    rival: Mapping[str, Any] | None = None


class MeterError(SadzbaError):
    """Meter data cannot be used. The message names the file, and the row and time where there are any."""

    code: Code = "invalid_meter_data"
    # These two serve `proposals`, and are no part of the public interface.
    _remedies: tuple[Remedy, ...] = ()
    _titles: tuple[str, ...] = ()


def offering(error: MeterError, *remedies: Remedy) -> MeterError:
    """The same refusal, with what to try, the likeliest first."""
    error._remedies = remedies
    return error


def remedies_of(error: MeterError) -> tuple[Remedy, ...]:
    return error._remedies


def note_titles(error: MeterError, titles: tuple[str, ...]) -> None:
    """Keeps the titles of the table that was refused, so that a proposal can list them."""
    error._titles = titles


def titles_of(error: MeterError) -> tuple[str, ...]:
    return error._titles


def either(option: str, likelier: object, other: object) -> tuple[Remedy, Remedy]:
    """Two values of an option, between which the file does not decide."""
    one, two = {option: likelier}, {option: other}
    return Remedy(one, two), Remedy(two)
