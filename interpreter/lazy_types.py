"""`"lazy_types.Explanation"`, for an annotation that `typing.get_type_hints` can resolve.

Only a bill that is explained needs the modules behind it.
"""

from typing import TYPE_CHECKING

__all__ = ["Explanation"]

if TYPE_CHECKING:
    from sadzba.interpreter.explanation import Explanation
else:

    def __getattr__(name: str) -> type:
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        from sadzba.interpreter.explanation import Explanation

        return Explanation
