"""A decision file with all that it uses, to a checked program."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from datetime import date
from pathlib import Path
from typing import Any

import attrs

from sadzba.dsl import limits
from sadzba.dsl.checker import Checked, check
from sadzba.dsl.checker.causes import Causes
from sadzba.dsl.checker.former_prices import with_former_prices
from sadzba.dsl.checker.report import Report
from sadzba.dsl.core import statements as st
from sadzba.dsl.core import written_statements as ws
from sadzba.dsl.core.days import last_day_of
from sadzba.dsl.core.fingerprint import fingerprint
from sadzba.dsl.core.program import Program, with_source_lines
from sadzba.dsl.errors import (
    DecisionError,
    Diagnostic,
    Mistake,
    Position,
    SadzbaError,
    cause_and_fix,
    nearest,
    quoted,
    tr,
)
from sadzba.dsl.file_names import SUFFIX, AddOnNamed, HeaderResolver, Resolver, VersionOn, name_key
from sadzba.dsl.syntax.parser import parse, parse_bundled

_PLACEHOLDER = re.compile(r"\{(\w+)\}")
_BUILDS_ON = re.compile(r"\b(amends|follows|partial +from)\b")


@attrs.frozen
class Files:
    """How the loader reaches other files. It opens none itself."""

    find_used: Resolver
    find_decision: HeaderResolver
    read: Callable[[Path], str]
    # What positions and messages call a file.
    display_name: Callable[[Path], str]
    # Whether a file, by that name, is one of Sadzba's own.
    is_bundled: Callable[[str], bool]
    # What `use` can name from anywhere.
    shared_names: tuple[str, ...]


def load_program(
    text: str, name: str, folder: Path | None, files: Files, addons: Sequence[Path] = ()
) -> Program:
    """Raises DecisionError with every mistake."""
    if len(text) > limits.FILE_BYTES:
        message = tr("the file is larger than the limit of {limit:,} bytes", limit=limits.FILE_BYTES)
        raise DecisionError([Diagnostic(Position(name, 1, 1, 1, 1), message, tr("split it, with `use`"))])
    gathered = Gatherer(files)
    *earlier, statements = gathered.versions_of(text, name, folder)
    added = gathered.addons(addons)
    errors = gathered.errors
    # With a whole file missing, most names would be unknown for that one reason.
    if gathered.complete:
        program, mistakes = gathered.checked(statements, earlier, added)
        errors += mistakes
        if program and not errors:
            report = Report(())
            for cap in (each for addon in added for each in addon if isinstance(each, ws.Cap)):
                former = _former_version(program, last_day_of(cap.year), folder, files)
                program = with_former_prices(program, cap, former, report)
            errors += report.errors
        if program and not errors:
            return attrs.evolve(program, fingerprint=fingerprint(program))
    raise DecisionError(with_source_lines(sorted(set(errors))[: limits.ERRORS_REPORTED], gathered.sources))


def _former_version(program: Program, day: date, folder: Path | None, files: Files) -> Program | None:
    """The same operator's version on that day, so never the one that a decision `follows`."""
    header = program.header
    operator = header.ico or (*program.lineage.amended, header.number)[0]
    path = files.find_decision(VersionOn(operator, day), folder)
    if path is None:
        return None
    former = load_program(files.read(path), files.display_name(path), path.parent, files)
    return former if former.header.valid_from <= day <= (former.header.valid_to or day) else None


@contextmanager
def _blamed_on(at: Position) -> Iterator[None]:
    try:
        yield
    except SadzbaError as error:
        raise Mistake(at, *cause_and_fix(error)) from None


def _header_of(addon: Iterable[st.Cited]) -> ws.AddOn:
    return next(each for each in addon if isinstance(each, ws.AddOn))


def _orders_the_bill(statement: st.Cited) -> bool:
    """A bill's lines come in the order in which they are written."""
    is_charge = isinstance(statement, st.Rule) and statement.kind != "value"
    return is_charge or isinstance(statement, st.LineLabel)


class Gatherer:
    def __init__(self, files: Files) -> None:
        self._files = files
        self._used: set[Path] = set()
        # The version or the add-on whose `use` lines are being followed.
        self._version = ""
        # The `use` or the header that first named each file but the decision's own.
        self._named_at: dict[str, Position] = {}
        # The folder of each add-on's file.
        self._folders: dict[str, Path] = {}
        self.sources: dict[str, str] = {}
        self.versions: dict[str, str] = {}
        self.errors: list[Diagnostic] = []
        self.unread: list[str] = []
        self.complete = True

    def checked(
        self,
        statements: Sequence[st.Cited],
        earlier: Sequence[Sequence[st.Cited]],
        addons: Sequence[Sequence[st.Cited]],
    ) -> tuple[Program | None, list[Diagnostic]]:
        """The program of the gathered statements, as far as they could be checked, and their mistakes."""
        result = self.check([*earlier, statements], addons)
        bundled = frozenset(filter(self._files.is_bundled, self.sources))
        errors = result.errors
        if foreign := self._caused_by_the_author(result, [*earlier, statements], bool(addons)):
            own_file = next(iter(self.sources))
            own = [each for each in statements if each.position.file == own_file]
            causes = Causes(own, result.statements, self.sources, result.former_units)
            errors = [each for each in errors if each not in foreign]
            errors += causes.moved(foreign, {file: self._way_in(file) for file in self.sources})
        return result.program and attrs.evolve(result.program, bundled_files=bundled), errors

    def check(
        self, layers: Sequence[Sequence[st.Cited]], addons: Sequence[Sequence[st.Cited]] = ()
    ) -> Checked:
        return check(layers, self.sources, self.unread, addons, self.versions)

    def _caused_by_the_author(
        self, result: Checked, layers: Sequence[Sequence[st.Cited]], has_addons: bool
    ) -> set[Diagnostic]:
        """The errors in bundled files and earlier versions, unless they are there without this version."""
        own_file = next(iter(self.sources))

        def is_foreign(file: str) -> bool:
            if file == own_file or file not in self.versions:
                return False
            return self._files.is_bundled(file) or self.versions[file] != self.versions[own_file]

        errors = {each for each in result.errors if is_foreign(each.position.file)}
        if errors and has_addons:
            errors &= set(self.check(layers).errors)
        if errors and len(layers) > 1:
            errors -= set(self.check(layers[:-1]).errors)
        return errors

    def _way_in(self, file: str) -> Position:
        """The `use` or the header in the decision's own file through which it comes to have another."""
        at = Position(file, 1, 1, 1, 2)
        while at.file in self._named_at:
            at = self._named_at[at.file]
        return at

    @contextmanager
    def _essential(self) -> Iterator[None]:
        try:
            yield
        except Mistake as mistake:
            self.errors.append(mistake.diagnostic)
            self.complete = False

    def versions_of(
        self, text: str, name: str, folder: Path | None, later: tuple[str, ...] = ()
    ) -> list[list[st.Cited]]:
        """The statements of each version that the file builds on, oldest first, and then its own."""
        unread_before = len(self.unread)
        statements = self._parse(text, name)
        header = next((each for each in statements if isinstance(each, st.Header | ws.AddOn)), None)
        earlier: list[list[st.Cited]] = []
        with self._essential():
            if isinstance(header, ws.AddOn):
                fix = tr("give it beside a decision: sadzba bill DECISION CONTEXT --with {name}", name=name)
                raise Mistake(header.position, tr("this is an add-on, not a decision"), fix)
            if header and (base := header.builds_on):
                earlier = self._base(base, header, folder, (*later, header.number))
        if header is None and (later or any(map(_BUILDS_ON.search, self.unread[unread_before:]))):
            self.complete = False
        self._version = header.number if isinstance(header, st.Header) else ""
        return [*earlier, self._with_used(statements, name, folder)]

    def _base(
        self, number: str, header: st.Header, folder: Path | None, later: tuple[str, ...]
    ) -> list[list[st.Cited]]:
        if name_key(number) in map(name_key, later):
            message = tr(
                "these versions build on each other in a circle: {names}", names=" → ".join([*later, number])
            )
            raise Mistake(
                header.position, message, tr("give each its own number, and name the one before it")
            )
        with _blamed_on(header.position):
            path = self._files.find_decision(number, folder)
        if path is None:
            fix = tr(
                "put its file beside this one, or in your folder of decisions; `sadzba list` names the rest"
            )
            raise Mistake(
                header.position, tr("there is no decision {number} to build on", number=quoted(number)), fix
            )
        text = self._text(path, header.position)
        name = self._name(path, header.position)
        return self.versions_of(text, name, path.parent, later)

    def _name(self, path: Path, named_at: Position) -> str:
        name = self._files.display_name(path)
        if name not in self.sources:
            self._named_at[name] = named_at
        return name

    def addons(self, paths: Sequence[Path]) -> list[list[st.Cited]]:
        """Each add-on once, after those that it includes. One that is given stands for any of its name."""
        given = [addon for path in paths if (addon := self._addon(path))]
        by_name = {name_key(_header_of(addon).name): addon for addon in given}
        ordered: list[list[st.Cited]] = []
        entered: set[int] = set()

        def enter(addon: list[st.Cited]) -> None:
            if id(addon) in entered:
                return
            entered.add(id(addon))
            header = _header_of(addon)
            for name in header.includes:
                if name_key(name) not in by_name:
                    by_name[name_key(name)] = self._included(name, header)
                if included := by_name[name_key(name)]:
                    enter(included)
            ordered.append(addon)

        for addon in given:
            enter(addon)
        return ordered

    def _included(self, name: str, header: ws.AddOn) -> list[st.Cited]:
        with self._essential():
            with _blamed_on(header.position):
                path = self._files.find_decision(AddOnNamed(name), self._folders[header.position.file])
            if path is None:
                fix = tr("put its file beside this one, or in your folder of decisions")
                message = tr("there is no add-on {name} to include", name=quoted(name))
                raise Mistake(header.position, message, fix)
            return self._addon(path)
        return []

    def _addon(self, path: Path) -> list[st.Cited]:
        name, unread_before = self._files.display_name(path), len(self.unread)
        top = Position(name, 1, 1, 1, 2)
        with self._essential():
            if path.resolve() in self._used:
                raise Mistake(top, tr("this file is given twice"), tr("give each add-on once"))
            statements = self._parse(self._text(path, top), name)
            headers = [each for each in statements if isinstance(each, st.Header | ws.AddOn)]
            if len(headers) == 1 and isinstance(headers[0], ws.AddOn):
                self._version, self._folders[name] = headers[0].name, path.parent
                header = attrs.evolve(headers[0], is_bundled=self._files.is_bundled(name))
                statements = tuple(header if each is headers[0] else each for each in statements)
                return self._with_used(statements, name, path.parent)
            if len(self.unread) == unread_before:
                raise Mistake(top, tr("this is not an add-on"), tr("give it one header, such as: addon vat"))
            self.complete = False
        return []

    def _parse(self, text: str, name: str) -> tuple[st.Cited, ...]:
        self.sources[name] = text
        parsed = parse_bundled(text, name) if self._files.is_bundled(name) else parse(text, name)
        self.errors += parsed.errors
        self.unread += parsed.unread
        if len(parsed.errors) >= limits.ERRORS_REPORTED or any(
            re.search(r"(?im)^ *use\b", x) for x in parsed.unread
        ):
            self.complete = False
        return parsed.statements

    def _text(self, path: Path, at: Position) -> str:
        self._used.add(path.resolve())
        with _blamed_on(at):
            text = self._files.read(path)
        if len(self._used) > limits.FILES or sum(map(len, self.sources.values())) > limits.TOTAL_CHARACTERS:
            message = tr(
                "a decision can use at most {limit} files, of {size:,} characters",
                limit=limits.FILES,
                size=limits.TOTAL_CHARACTERS,
            )
            raise Mistake(at, message, tr("use fewer"))
        return text

    def _with_used(self, own: Iterable[st.Cited], name: str, folder: Path | None) -> list[st.Cited]:
        """Shared rules come first wherever their `use` stands, so moving it reorders no refusal or note."""
        self.versions[name] = self._version
        shared: list[st.Cited] = []
        in_place: list[st.Cited] = []
        for statement in own:
            if not isinstance(statement, ws.Use):
                in_place.append(statement)
                continue
            with self._essential():
                for used in self._use(statement, folder):
                    if _orders_the_bill(used):
                        in_place.append(used)
                    else:
                        shared.append(used)
        return shared + in_place

    def _use(self, use: ws.Use, folder: Path | None) -> list[st.Cited]:
        path = self._files.find_used(use.path, folder)
        if path is None:
            shared = self._files.shared_names
            guess = nearest(use.path, shared) or nearest(f"common/{use.path}", shared, 0.9)
            fix = (
                tr("did you mean `{guess}`?", guess=guess)
                if guess
                else tr("put {file} beside this file", file=quoted(use.path + SUFFIX))
            )
            raise Mistake(use.position, tr("there is no file {path} to use", path=quoted(use.path)), fix)
        if path.resolve() in self._used:
            return []
        name = self._name(path, use.position)
        statements = self._with_used(self._parse(self._text(path, use.position), name), name, path.parent)
        if any(isinstance(each, st.Header | ws.AddOn) for each in statements):
            fix = tr("move what is shared to a file without a header")
            message = tr("{path} is a decision or an add-on, not a shared file", path=quoted(use.path))
            raise Mistake(use.position, message, fix)
        return self._cite(statements, use)

    def _cite(self, statements: Iterable[st.Cited], use: ws.Use) -> list[st.Cited]:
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
            fix = tr("add an indented line below: {name} § A.I.5", name=name)
            self.errors.append(
                Diagnostic(
                    use.position, tr("`{path}` needs the clause for `{name}`", path=use.path, name=name), fix
                )
            )
        for name in [each for each in clauses if each not in asked]:
            self.errors.append(
                Diagnostic(
                    use.position,
                    tr("`{path}` cites no `{name}`", path=use.path, name=name),
                    tr("remove that line"),
                )
            )
        return result
