"""A decision file with all that it uses, to a checked program."""

import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import attrs

from sadzba.dsl import limits
from sadzba.dsl import statements as st
from sadzba.dsl.checker import check
from sadzba.dsl.errors import DecisionError, Diagnostic, Mistake, Position, SadzbaError, nearest, quoted
from sadzba.dsl.files import normalise, read_text
from sadzba.dsl.fingerprint import fingerprint
from sadzba.dsl.parser import parse
from sadzba.dsl.program import Program, with_source_lines
from sadzba.dsl.sources import SUFFIX, Resolver, beside_or_bundled, display_name, shared_files

_PLACEHOLDER = re.compile(r"\{(\w+)\}")


def load_file(path: Path, resolve: Resolver = beside_or_bundled) -> Program:
    return load_text(read_text(path, limits.FILE_BYTES), display_name(path), path.parent, resolve)


def load_text(
    text: str, name: str = "draft.tariff", folder: Path | None = None, resolve: Resolver = beside_or_bundled
) -> Program:
    """Raises DecisionError with every mistake. Without a `folder`, only bundled files can be used."""
    if len(text) > limits.FILE_BYTES:
        message = f"the file is larger than the limit of {limits.FILE_BYTES:,} bytes"
        raise DecisionError([Diagnostic(Position(name, 1, 1, 1, 1), message, "split it, with `use`")])
    gathered = _Gatherer(resolve)
    statements = gathered.read(normalise(text), name, folder)
    errors = gathered.errors
    # With a whole file missing, most names would be unknown for that one reason.
    if gathered.complete:
        program, mistakes = check(statements, gathered.sources, gathered.unread)
        errors += mistakes
        if program and not errors:
            return attrs.evolve(program, fingerprint=fingerprint(program))
    raise DecisionError(with_source_lines(sorted(set(errors))[: limits.ERRORS_REPORTED], gathered.sources))


class _Gatherer:
    def __init__(self, resolve: Resolver) -> None:
        self._resolve = resolve
        self._used: set[Path] = set()
        self.sources: dict[str, str] = {}
        self.errors: list[Diagnostic] = []
        self.unread: list[str] = []
        self.complete = True

    def read(self, text: str, name: str, folder: Path | None) -> list[st.Cited]:
        self.sources[name] = text
        parsed = parse(text, name)
        self.errors += parsed.errors
        self.unread += parsed.unread
        if len(parsed.errors) >= limits.ERRORS_REPORTED or any(re.match(r"use\b", x) for x in parsed.unread):
            self.complete = False
        statements: list[st.Cited] = []
        for statement in parsed.statements:
            if not isinstance(statement, st.Use):
                statements.append(statement)
                continue
            try:
                statements += self._use(statement, folder)
            except Mistake as mistake:
                self.errors.append(mistake.diagnostic)
                self.complete = False
        return statements

    def _use(self, use: st.Use, folder: Path | None) -> list[st.Cited]:
        path = self._resolve(use.path, folder)
        if path is None:
            guess = nearest(use.path, shared_files())
            fix = f"did you mean `{guess}`?" if guess else f"put {quoted(use.path + SUFFIX)} beside this file"
            raise Mistake(use.position, f"there is no file {quoted(use.path)} to use", fix)
        if path.resolve() in self._used:
            return []
        self._used.add(path.resolve())
        try:
            text = read_text(path, limits.FILE_BYTES)
        except SadzbaError as error:
            cause, _, fix = error.message.rpartition("; ")
            raise Mistake(use.position, cause, fix) from None
        if len(self._used) > limits.FILES or sum(map(len, self.sources.values())) > limits.TOTAL_CHARACTERS:
            message = (
                f"a decision can use at most {limits.FILES} files, of {limits.TOTAL_CHARACTERS:,} characters"
            )
            raise Mistake(use.position, message, "use fewer")
        statements = self.read(text, display_name(path), path.parent)
        if any(isinstance(each, st.Header) for each in statements):
            fix = "move what is shared to a file without a `decision` header"
            raise Mistake(use.position, f"{quoted(use.path)} is a decision, not a shared file", fix)
        return self._cite(statements, use)

    def _cite(self, statements: Iterable[st.Cited], use: st.Use) -> list[st.Cited]:
        """Gives a shared file's rules the clause numbers that they have in this decision."""
        clauses = dict(use.clauses)
        asked: dict[str, None] = {}

        def fill(match: re.Match[str]) -> str:
            asked[match[1]] = None
            return clauses.get(match[1], match[0])

        def cited(node: Any) -> Any:
            if isinstance(node, tuple):
                return tuple(map(cited, node))
            if not isinstance(node, st.Cited):
                return node
            parts: dict[str, Any] = {
                field.name: cited(getattr(node, field.name)) for field in attrs.fields(type(node))
            }
            parts["cite"] = node.cite and _PLACEHOLDER.sub(fill, node.cite)
            return type(node)(**parts)

        result = [cited(each if each.cite else attrs.evolve(each, cite=use.cite)) for each in statements]
        for name in [each for each in asked if each not in clauses]:
            fix = f"add an indented line below: {name} § A.I.5"
            self.errors.append(Diagnostic(use.position, f"`{use.path}` needs the clause for `{name}`", fix))
        for name in [each for each in clauses if each not in asked]:
            self.errors.append(
                Diagnostic(use.position, f"`{use.path}` cites no `{name}`", "remove that line")
            )
        return result
