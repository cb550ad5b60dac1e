"""`sadzba lsp`: runs the language server."""

import click

from sadzba.commands.options.common import lang_option
from sadzba.dsl.errors import tr
from sadzba.dsl.extras import needs_extra


@click.command("lsp")
# Some editors add this flag by themselves.
@click.option("--stdio", is_flag=True, hidden=True, expose_value=False)
@lang_option
def command(lang: str) -> None:
    """Serve an editor over standard input and output, by the Language Server Protocol."""
    with needs_extra("lsp", tr("the language server")):
        from sadzba.lsp.server import server
    server.lang = lang
    server.start_io()
