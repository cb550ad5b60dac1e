"""Fills the cache with all that is bundled. The build runs this, and puts the entries into the package."""

from functools import partial

from sadzba.decisions import FOLDER
from sadzba.dsl.syntax.parser import parse_bundled
from sadzba.loading import sources
from sadzba.loading.program_cache import cached_program


def fill_cache() -> None:
    for path in sources.tariff_files(FOLDER):
        parse_bundled(sources.read_tariff_file(path), sources.display_name(path))
        if sources.heading_of(path).keyword == "decision":
            cached_program(path, partial(sources.known_decision, own=[]))


if __name__ == "__main__":
    fill_cache()
