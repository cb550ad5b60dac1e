"""Turns a missing optional library into a refusal that says how to install it."""

from collections.abc import Iterator
from contextlib import contextmanager

from sadzba.dsl.errors import SadzbaError


@contextmanager
def needs_extra(extra: str, purpose: str) -> Iterator[None]:
    """Wraps the imports of an extra: `with needs_extra("tables", "reading a meter file"): import polars`."""
    try:
        yield
    except ModuleNotFoundError as error:
        raise SadzbaError(
            f"{purpose} needs the library {error.name}; in Sadzba's folder, run: pip install '.[{extra}]'"
        ) from None
