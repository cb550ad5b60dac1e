"""`sadzba serve`: runs the HTTP service and the workbench."""

import signal
import socket
from contextlib import closing
from ipaddress import ip_address
from pathlib import Path
from queue import SimpleQueue

import click

from sadzba.commands.options.catalogue import decisions_option
from sadzba.commands.options.common import lang_option, print_lines, print_refusal, print_warnings
from sadzba.dsl.errors import Message, SadzbaError, tr, tr_count
from sadzba.dsl.extras import needs_extra
from sadzba.readers.text import system_cause

_STANDARD_ERROR = 2


@click.command("serve")
@click.option("--host", default="127.0.0.1", show_default=True, help="The address to listen on.")
@click.option(
    "--port", default=8000, show_default=True, type=click.IntRange(0, 65535), help="0 picks a free one."
)
@decisions_option
@click.option(
    "--token-file",
    type=click.Path(path_type=Path, readable=False),
    metavar="FILE",
    help="A file with the token that requests must carry. Default: $SADZBA_TOKEN, else none.",
)
@lang_option
def command(host: str, port: int, folder: Path | None, token_file: Path | None, lang: str) -> None:
    """Serve the HTTP routes, and the workbench at /. Ctrl-C or SIGTERM stops it; SIGHUP reloads decisions."""
    hangups = _collect_hangups()
    with needs_extra("serve", tr("the service")):
        from sadzba.service.log import BackgroundWriter, Log
        from sadzba.service.running import BACKLOG, Server
        from sadzba.service.server import Service
        from sadzba.service.tokens import configured_token

    token = configured_token(token_file)
    with closing(BackgroundWriter(_STANDARD_ERROR)) as writer:
        service = Service(folder, token, Log(writer.write))
        for problem in service.decisions.served.problems:
            print_refusal(problem)
        server = Server(service)
        with _listen(host, port, BACKLOG) as listener:
            address, port, *_ = listener.getsockname()
            if token is None:
                print_warnings(_warnings_without_a_token(address))
            host_in_url = f"[{host}]" if ":" in host else host
            greeting = tr_count(
                "Serving {count} decision and the workbench at {address}",
                "Serving {count} decisions and the workbench at {address}",
                len(service.decisions.served.listing),
                address=f"http://{host_in_url}:{port}/",
            )
            server.take_signals(hangups)
            print_lines([greeting], err=True)
            server.run([listener])


def _collect_hangups() -> "SimpleQueue[None]":
    """From before the slow start: a SIGHUP then would end the process, and systemd would not restart it."""
    # This queue is safe to use in a signal handler.
    hangups: SimpleQueue[None] = SimpleQueue()
    if hasattr(signal, "SIGHUP"):
        signal.signal(signal.SIGHUP, lambda *_: hangups.put(None))
    return hangups


def _warnings_without_a_token(address: str) -> list[str]:
    """By the address that was bound, since a name such as `localhost` can stand for any."""
    bound = ip_address(address)
    if (getattr(bound, "ipv4_mapped", None) or bound).is_loopback:
        return []
    warning = tr(
        "the service listens on {address} without a token, so anyone who reaches it can use it and read "
        "your decisions; set SADZBA_TOKEN or --token-file",
        address=address,
    )
    return [warning]


def _listen(host: str, port: int, backlog: int) -> socket.socket:
    """Bound here, so that a taken port is a plain refusal, and the address is told only once it answers."""
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        listener = socket.create_server((host, port), family=family, backlog=backlog)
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
