"""`sadzba serve`: runs the HTTP service and the workbench."""

import socket
from contextlib import suppress
from pathlib import Path

import click

from sadzba.commands.options.catalogue import decisions_option
from sadzba.commands.options.common import lang_option, print_lines, print_refusal
from sadzba.dsl.errors import Message, SadzbaError, tr, tr_count
from sadzba.dsl.extras import needs_extra
from sadzba.readers.text import system_cause

_BACKLOG = 2048


@click.command("serve")
@click.option("--host", default="127.0.0.1", show_default=True, help="The address to listen on.")
@click.option(
    "--port", default=8000, show_default=True, type=click.IntRange(0, 65535), help="0 picks a free one."
)
@decisions_option
@lang_option
def command(host: str, port: int, folder: Path | None, lang: str) -> None:
    """Serve the HTTP routes, and the workbench at /. Ctrl-C stops it."""
    with needs_extra("serve", tr("the service")):
        import uvicorn

        from sadzba.service.served_decisions import ServedDecisions
        from sadzba.service.server import create_app

    served = ServedDecisions(folder)
    for problem in served.problems:
        print_refusal(problem)
    config = uvicorn.Config(create_app(served), log_level="warning", access_log=False, backlog=_BACKLOG)
    with _listen(host, port) as listener, suppress(KeyboardInterrupt):
        host_in_url = f"[{host}]" if ":" in host else host
        greeting = tr_count(
            "Serving {count} decision and the workbench at {address}",
            "Serving {count} decisions and the workbench at {address}",
            len(served.listing),
            address=f"http://{host_in_url}:{listener.getsockname()[1]}/",
        )
        print_lines([greeting], err=True)
        uvicorn.Server(config).run([listener])


def _listen(host: str, port: int) -> socket.socket:
    """Bound here, so that a taken port is a plain refusal, and the address is told only once it answers."""
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        listener = socket.create_server((host, port), family=family, backlog=_BACKLOG)
    except (OSError, TypeError) as error:
        cause = system_cause(error)
        if not isinstance(cause, Message):
            # Python adds the address in brackets.
            cause = cause.partition(" (")[0]
        message = tr(
            "cannot listen on {address}: {cause}; choose another --port or --host",
            address=f"{host}:{port}",
            cause=cause,
        )
        raise SadzbaError(message, code="unavailable") from None
    # Connections inherit this. Without it, an answer's body waits 40 ms for its headers to be acknowledged.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener
