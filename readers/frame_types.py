"""Polars's frames for annotations, such as `"frame_types.DataFrame"`, without the cost of importing Polars.

`typing.get_type_hints` gets Polars's own classes. Where Polars is not installed, it gets empty stand-ins.
"""

from functools import cache
from typing import TYPE_CHECKING

__all__ = ["DataFrame", "LazyFrame"]

if TYPE_CHECKING:
    from polars import DataFrame, LazyFrame
else:

    @cache
    def __getattr__(name: str) -> type:
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        try:
            import polars
        except ImportError:
            return type(name, (), {"__module__": "polars"})
        return getattr(polars, name)
