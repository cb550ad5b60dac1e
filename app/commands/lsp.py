import click

from sadzba.dsl.extras import needs_extra


@click.command("lsp")
# Some editors add this flag by themselves.
@click.option("--stdio", is_flag=True, hidden=True, expose_value=False)
def command() -> None:
    """Serve an editor over standard input and output, by the Language Server Protocol."""
    with needs_extra("lsp", "the language server"):
        from sadzba.lsp.server import server
    server.start_io()
