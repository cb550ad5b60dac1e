"""The HTTP service and the workbench. `create_app` is public; the modules below are internal."""

from typing import TYPE_CHECKING, Any

from sadzba.dsl.errors import tr
from sadzba.dsl.extras import needs_extra

__all__ = ["create_app"]

if TYPE_CHECKING:
    from sadzba.service.server import create_app
else:
    # Imported when it is asked for, so that a missing extra is a refusal that says how to install it.
    def __getattr__(name: str) -> Any:
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        with needs_extra("serve", tr("the service")):
            from sadzba.service.server import create_app
        return create_app

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
