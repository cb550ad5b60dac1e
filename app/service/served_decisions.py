"""The decisions that a service offers, and all that a draft can reach."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from sadzba.catalogue import Catalogue, hints_for
from sadzba.decision import Decision, engine_of
from sadzba.dsl import limits
from sadzba.dsl.core.program import Program
from sadzba.dsl.core.statements import LineLabel, Rule
from sadzba.dsl.core.types import Text
from sadzba.dsl.core.written_statements import AddOn
from sadzba.dsl.errors import Message, SadzbaError, joined, tr
from sadzba.dsl.file_names import SUFFIX
from sadzba.dsl.syntax.parser import parse
from sadzba.interpreter.bill import Bill
from sadzba.loading import sources
from sadzba.loading.finder import Finder
from sadzba.loading.loader import load_text
from sadzba.readers.text import read_text
from sadzba.reports.description import summary
from sadzba.service.limits import QUICK_ADDON_SETS

DRAFT_NAME = "draft.tariff"


class ServedDecisions:
    """The folder as it was read. A name from a request is only ever looked up, never taken for a path."""

    def __init__(self, folder: Path | None) -> None:
        self._catalogue = Catalogue(folder)
        self._finder = Finder(folder)
        decisions = self._catalogue.decisions()
        # How the last reload went, once there has been one.
        self.last_reload: dict[str, Any] | None = None
        self.problems = self._catalogue.problems()
        programs = [engine_of(each).program for each in decisions]
        self.listing = [summary(each) | {"fingerprint": each.fingerprint} for each in programs]
        self.addons = {each.name: _labels(each.path) for each in self._finder.headings("addon")}
        # The names that need no search and no file.
        self.ready = {each.number: each for each in decisions}
        for ico in filter(None, {each.ico for each in decisions}):
            with suppress(SadzbaError):
                self.ready[ico] = self._catalogue.load(ico)
        self._ready_with_addons: dict[tuple[str, ...], Decision] = {}
        self._shared_files = dict(sources.shared_files())
        if folder := self._catalogue.folder:
            used = [Path(name) for each in programs for name in each.sources]
            self._shared_files |= {
                path.relative_to(folder).with_suffix("").as_posix(): path
                for path in [*used, *(each.path for each in self._finder.own_headings)]
                if path.is_relative_to(folder) and path.is_file()
            }

    def decision(self, name: str, addons: Sequence[str] | None = None) -> Decision:
        """By its number, or all of an operator's versions by its IČO."""
        return self._if_ready(name, addons) or self._catalogue.load(name, addons or ())

    def is_ready(self, name: str, addons: Sequence[str] | None) -> bool:
        """Whether `decision` gives it without a search or a file."""
        return self._if_ready(name, addons) is not None

    def can_be_made_ready(self, name: str, addons: Sequence[str]) -> bool:
        has_room = len(self._ready_with_addons) < QUICK_ADDON_SETS
        return has_room and name in self.ready and not self.is_ready(name, addons)

    def make_ready(self, name: str, addons: Sequence[str]) -> None:
        """Loads the decision with these add-ons, and keeps it."""
        self._ready_with_addons[name, *addons] = self._catalogue.load(name, addons)

    def _if_ready(self, name: str, addons: Sequence[str] | None) -> Decision | None:
        if addons:
            return self._ready_with_addons.get((name, *addons))
        return self.ready.get(name)

    def version(self, number: str, addons: Sequence[str] | None = None) -> Decision:
        """By its number. An IČO is refused."""
        decision = self.decision(number, addons)
        if engine_of(decision).is_operator:
            message = tr(
                "this needs one version, not an operator; use a number, such as {number}",
                number=decision.number,
            )
            raise SadzbaError(message, "decision", code="invalid_request")
        return decision

    def program(self, number: str, addons: Sequence[str] | None = None) -> Program:
        return engine_of(self.version(number, addons)).program

    def draft(self, text: str, addons: Sequence[str] | None = None) -> Program:
        """Checks a text from the page, which can use and amend only files that the service offers."""
        paths = [self._finder.addon(name) for name in addons or ()]
        return load_text(
            text, DRAFT_NAME, None, self._shared_file, find_decision=self._finder.base_decision, addons=paths
        )

    def starter(self, base: str, follows: bool, lang: str) -> str:
        """The draft of a follower or an amendment, under a number that the author has yet to change."""
        header = self.program(base).header
        path = self._finder.locate(header.number)
        return self._finder.starter(f"0000/{header.valid_from.year}/E", path, follows=follows, lang=lang)

    def _shared_file(self, name: str, beside: Path | None) -> Path | None:
        # Only the draft itself has no folder.
        if beside is None:
            return self._shared_files.get(name.removesuffix(SUFFIX))
        return sources.beside_or_bundled(name, beside)

    def hints(self, decision: Decision, bills: Iterable[Bill]) -> Iterator[Message]:
        """What the page says about the add-ons that these bills were made without."""
        for name, hint in hints_for(self._catalogue, decision, bills).items():
            label = joined(", ", self.addons[name] or [name])
            yield tr("{hint}; to see it, tick “{label}” under Add-ons", hint=hint, label=label)


def _labels(addon: Path) -> list[Text]:
    """Its title if it has one, else the labels of its lines."""
    statements = parse(read_text(addon, limits.FILE_BYTES), addon.name).statements
    if titles := [x.label for x in statements if isinstance(x, AddOn) and x.label]:
        return titles
    lines = [x for x in statements if isinstance(x, LineLabel) or (isinstance(x, Rule) and x.kind != "value")]
    return [each.label for each in lines if each.label]
