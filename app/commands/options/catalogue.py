"""The options by which a command finds its decisions and add-ons."""

from pathlib import Path

import click

from sadzba.loading.sources import FOLDER_VARIABLE

decisions_option = click.option(
    "--decisions",
    "folder",
    type=click.Path(path_type=Path),
    metavar="DIR",
    help=f"A folder of your own decisions, beside the bundled ones. Default: ${FOLDER_VARIABLE}.",
)
addons_option = click.option(
    "--with",
    "addons",
    multiple=True,
    metavar="ADDON",
    help="Add the lines of a further file, or of a known add-on such as nuclear-levy.",
)
