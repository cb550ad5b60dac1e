"""Turns a missing optional library into a refusal that says how to install it."""

from collections.abc import Iterator
from contextlib import contextmanager

from sadzba.dsl.errors import SadzbaError, tr


@contextmanager
def needs_extra(extra: str, purpose: str) -> Iterator[None]:
    """Wraps the imports of an extra: `with needs_extra("tables", purpose): import polars`."""
    try:
        yield
    except ModuleNotFoundError as error:
        message = tr(
            "{purpose} needs the library {library}; in Sadzba's folder, run: {command}",
            purpose=purpose,
            library=error.name,
            command=f'pip install ".[{extra}]"',
        )
        raise SadzbaError(message, code="missing_extra") from None
