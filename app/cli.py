"""The `sadzba` command. Exit status: 0 done, 1 a finding, 2 unusable input."""

import atexit
import gc
import importlib
import io
import pkgutil
import signal
import sys
from typing import Any

import click

from sadzba import commands
from sadzba.commands.options.common import UNUSABLE, print_refusal
from sadzba.commands.options.language import choose_language
from sadzba.dsl.errors import SadzbaError, joined, tr
from sadzba.readers.text import system_cause

# Python's last search for garbage goes over every module and rule, and takes a tenth of a short run.
atexit.register(gc.freeze)
# Nor need any search before that go over the modules that are loaded by now.
gc.freeze()


class _Commands(click.Group):
    """Each module of `sadzba.commands` has one `command`, and is imported only when that is asked for."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return sorted(module.name for module in pkgutil.iter_modules(commands.__path__) if not module.ispkg)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in self.list_commands(ctx):
            return None
        command: click.Command = importlib.import_module(f"{commands.__name__}.{cmd_name}").command
        return command

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        ctx.meta["arguments"] = tuple(args)
        return super().parse_args(ctx, args)

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except click.UsageError as error:
            from sadzba.commands.options.usage import language_of, usage_refusal

            lang = choose_language(ctx, language_of(ctx.meta["arguments"]))
            if lang == "en":
                raise
            print_refusal(usage_refusal(error))
        except SadzbaError as error:
            print_refusal(error)
        except KeyboardInterrupt:
            # Click would exit with 1, which a script takes for a finished run with a finding.
            raise SystemExit(128 + signal.SIGINT) from None
        except BrokenPipeError:
            raise
        except OSError as error:
            message = joined(": ", [error.filename or tr("the output"), system_cause(error)])
            print_refusal(SadzbaError(message, code="cannot_write"))
        raise SystemExit(UNUSABLE)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="sadzba")
def main() -> None:
    """Exact, explained bills under the Slovak regulator's price decisions for electricity distribution.

    DECISION is a bundled number, such as 0243/2023/E, or the path of a .tariff file. CONTEXT is a TOML or
    JSON file of the customer's data. --lang sk, or SADZBA_LANG=sk, gives reports and messages in Slovak.

    The bundled decisions are model-written and not endorsed by the regulator.
    """
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(
                encoding=stream.encoding if stream.isatty() else "utf-8", errors="backslashreplace"
            )
