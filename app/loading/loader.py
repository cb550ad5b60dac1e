"""Checks a decision's text with the files that it uses, as they are on the disk."""

from collections.abc import Sequence
from pathlib import Path

from sadzba.dsl.core.program import Program
from sadzba.dsl.file_names import HeaderResolver, Resolver
from sadzba.dsl.loader import Files, load_program
from sadzba.loading import sources
from sadzba.readers.text import normalise


def files_on_disk(
    resolve: Resolver = sources.beside_or_bundled, find_decision: HeaderResolver = sources.known_decision
) -> Files:
    return Files(
        find_used=resolve,
        find_decision=find_decision,
        read=sources.read_tariff_file,
        display_name=sources.display_name,
        is_bundled=sources.is_bundled,
        shared_names=tuple(sources.shared_files()),
    )


def load_text(
    text: str,
    name: str = "draft.tariff",
    folder: Path | None = None,
    resolve: Resolver = sources.beside_or_bundled,
    *,
    find_decision: HeaderResolver = sources.known_decision,
    addons: Sequence[Path] = (),
) -> Program:
    """Raises DecisionError with every mistake. Without a `folder`, only known files can be reached."""
    return load_program(normalise(text), name, folder, files_on_disk(resolve, find_decision), addons)
