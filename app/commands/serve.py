import socket
from contextlib import suppress
from pathlib import Path

import click

from sadzba.commands.options.catalogue import decisions_option
from sadzba.commands.options.common import complain, print_lines
from sadzba.dsl.errors import SadzbaError
from sadzba.dsl.extras import needs_extra

_BACKLOG = 2048


@click.command("serve")
@click.option("--host", default="127.0.0.1", show_default=True, help="The address to listen on.")
@click.option(
    "--port", default=8000, show_default=True, type=click.IntRange(0, 65535), help="0 picks a free one."
)
@decisions_option
def command(host: str, port: int, folder: Path | None) -> None:
    """Serve the HTTP routes, and the workbench at /. Ctrl-C stops it."""
    with needs_extra("serve", "the service"):
        import uvicorn

        from sadzba.service.served_decisions import Shelf
        from sadzba.service.server import create_app

    shelf = Shelf(folder)
    for problem in shelf.problems:
        complain(problem)
    config = uvicorn.Config(create_app(shelf), log_level="warning", access_log=False, backlog=_BACKLOG)
    with _listen(host, port) as listener, suppress(KeyboardInterrupt):
        address = f"http://{f'[{host}]' if ':' in host else host}:{listener.getsockname()[1]}/"
        print_lines([f"Serving {len(shelf.listing)} decisions and the workbench at {address}"], err=True)
        uvicorn.Server(config).run([listener])


def _listen(host: str, port: int) -> socket.socket:
    """Bound here, so that a taken port is a plain refusal, and the address is told only once it answers."""
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        listener = socket.create_server((host, port), family=family, backlog=_BACKLOG)
    except (OSError, TypeError) as error:
        cause = (getattr(error, "strerror", None) or str(error)).partition(" (")[0]
        raise SadzbaError(
            f"cannot listen on {host}:{port}: {cause}; choose another --port or --host"
        ) from None
    # Connections inherit this. Without it, an answer's body waits 40 ms for its headers to be acknowledged.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener
