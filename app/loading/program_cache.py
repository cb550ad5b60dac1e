"""Keeps checked programs between runs, since checking one takes longer than Python needs to start."""

import hashlib
import os
import pickle
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from sadzba import dsl
from sadzba.dsl.core.program import Program
from sadzba.dsl.errors import SadzbaError
from sadzba.dsl.file_names import HeaderResolver, Wanted
from sadzba.dsl.syntax.cache import cache_folder, read_entry, write_entry
from sadzba.grammar import GRAMMAR_FILE
from sadzba.loading.garbage import collection_paused
from sadzba.loading.sources import beside_or_bundled, display_name, known_decision, read_tariff_file

_ENTRIES_KEPT = 64
# What each `use` or header named, from which folder, and the file and the text that it found.
Uses = list[tuple[Wanted, Path | None, Path | None, str | None]]
_Resolver = Callable[[Any, Path | None], Path | None]


@collection_paused()
def cached_program(
    path: Path, find_decision: HeaderResolver = known_decision, addons: Sequence[Path] = ()
) -> Program:
    """An entry serves only while the engine, the files and all that they use and amend are unchanged."""
    files = [(display_name(each), str(each.absolute()), read_tariff_file(each)) for each in (path, *addons)]
    folder, resolvers = cache_folder(), (beside_or_bundled, find_decision)
    key = repr((_engine_version(), files)).encode("utf-8", "backslashreplace")
    entry = folder and folder / f"{hashlib.sha256(key).hexdigest()[:32]}.program"
    if entry and (program := _read(entry, resolvers)):
        return program

    from sadzba.loading.loader import load_text

    uses: list[Uses] = [[] for _ in resolvers]
    resolve, find = map(_recording, resolvers, uses)
    name, _, text = files[0]
    program = load_text(text, name, path.parent, resolve, find_decision=find, addons=addons)
    if entry:
        _write(entry, uses, program)
    return program


def _recording(resolve: _Resolver, uses: Uses) -> _Resolver:
    def recorded(used: Wanted, beside: Path | None) -> Path | None:
        found = resolve(used, beside)
        uses.append((used, beside, found, _text_of(found)))
        return found

    return recorded


@cache
def _engine_version() -> list[tuple[int, int]]:
    files = [str(GRAMMAR_FILE), *sorted(_modules_below(os.path.dirname(dsl.__file__)))]
    return [(status.st_mtime_ns, status.st_size) for status in map(os.stat, files)]


def _modules_below(folder: str) -> Iterator[str]:
    """`Path.rglob` takes several times as long, and every run waits for this."""
    for name in os.listdir(folder):
        path = os.path.join(folder, name)
        if name.endswith(".py"):
            yield path
        elif name != "__pycache__" and os.path.isdir(path):
            yield from _modules_below(path)


def _text_of(path: Path | None) -> str | None:
    with suppress(SadzbaError):
        return read_tariff_file(path) if path else None
    return None


def _read(entry: Path, resolvers: Sequence[_Resolver]) -> Program | None:
    # Unpickling a damaged entry can raise anything, and the entry is then simply built again.
    with suppress(Exception):
        if data := read_entry(entry):
            uses, program = pickle.loads(data)
            if all(
                resolve(used, beside) == found and _text_of(found) == text
                for resolve, own in zip(resolvers, uses, strict=True)
                for used, beside, found, text in own
            ):
                return program if isinstance(program, Program) else None
    return None


def _write(entry: Path, uses: list[Uses], program: Program) -> None:
    with suppress(OSError, RecursionError):
        write_entry(entry, pickle.dumps((uses, program)))
        for old in sorted(entry.parent.glob("*.program"), key=os.path.getmtime)[:-_ENTRIES_KEPT]:
            old.unlink()
