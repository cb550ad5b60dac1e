"""Keeps checked programs between runs, since checking one takes longer than Python needs to start."""

import hashlib
import os
import pickle
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from sadzba.decisions import FOLDER as BUNDLED
from sadzba.dsl.core.program import Program
from sadzba.dsl.errors import SadzbaError
from sadzba.dsl.file_names import HeaderResolver, Wanted
from sadzba.dsl.syntax.cache import cache_folder, language_version, save_entry, saved_entries
from sadzba.loading.garbage import collection_paused
from sadzba.loading.sources import beside_or_bundled, display_name, known_decision, read_tariff_file

_ENTRIES_KEPT = 64
# A bundled file or folder is a text, its name, so that an entry holds wherever Sadzba is installed.
_Place = Path | str | None
# What each `use` or header named, from which folder, and the file and the text that it found.
Uses = list[tuple[Wanted, _Place, _Place, str | None]]
_Resolver = Callable[[Any, Path | None], Path | None]


@collection_paused()
def cached_program(
    path: Path, find_decision: HeaderResolver = known_decision, addons: Sequence[Path] = ()
) -> Program:
    """An entry serves only while the engine, the files and all that they use and amend are unchanged."""
    files = [(display_name(x), _place(x.absolute()), read_tariff_file(x)) for x in (path, *addons)]
    resolvers = (beside_or_bundled, find_decision)
    key = language_version() + repr(files).encode("utf-8", "backslashreplace")
    entry = f"{hashlib.sha256(key).hexdigest()[:32]}.program"
    for saved in saved_entries(entry, key):
        if program := _if_still_valid(saved, resolvers):
            return program

    from sadzba.loading.loader import load_text

    uses: list[Uses] = [[] for _ in resolvers]
    resolve, find = map(_recording, resolvers, uses)
    name, _, text = files[0]
    program = load_text(text, name, path.parent, resolve, find_decision=find, addons=addons)
    with suppress(OSError, RecursionError):
        save_entry(entry, key, pickle.dumps((uses, program)))
        _remove_oldest()
    return program


def _place(path: Path | None) -> _Place:
    if path and path.is_relative_to(BUNDLED):
        return display_name(path)
    return path


def _path(place: _Place) -> Path | None:
    return BUNDLED / place if isinstance(place, str) else place


def _recording(resolve: _Resolver, uses: Uses) -> _Resolver:
    def recorded(used: Wanted, beside: Path | None) -> Path | None:
        found = resolve(used, beside)
        uses.append((used, _place(beside), _place(found), _text_of(found)))
        return found

    return recorded


def _text_of(path: Path | None) -> str | None:
    with suppress(SadzbaError):
        return read_tariff_file(path) if path else None
    return None


def _if_still_valid(saved: bytes, resolvers: Sequence[_Resolver]) -> Program | None:
    # Unpickling a damaged entry can raise anything, and the entry is then simply built again.
    with suppress(Exception):
        uses, program = pickle.loads(saved)
        if all(
            resolve(used, _path(beside)) == _path(found) and _text_of(_path(found)) == text
            for resolve, own in zip(resolvers, uses, strict=True)
            for used, beside, found, text in own
        ):
            return program if isinstance(program, Program) else None
    return None


def _remove_oldest() -> None:
    if folder := cache_folder():
        for old in sorted(folder.glob("*.program"), key=os.path.getmtime)[:-_ENTRIES_KEPT]:
            old.unlink()
