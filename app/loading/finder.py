"""From the name of a decision, an operator or an add-on to its file, or to a refusal that says what to do."""

import os
import re
from collections.abc import Sequence
from pathlib import Path

from sadzba.dsl.core.days import Dates
from sadzba.dsl.core.program import Program
from sadzba.dsl.core.types import Text
from sadzba.dsl.errors import SadzbaError, nearest, quoted, tr
from sadzba.dsl.file_names import SUFFIX, Wanted, name_key
from sadzba.loading import sources
from sadzba.loading.program_cache import cached_program
from sadzba.loading.sources import Heading

Named = str | os.PathLike[str]
_ICO = re.compile(r"(?:i[cč]o:?)?([0-9]{6,8})")
_NUMBERS_SUGGESTED = 20


class Finder:
    """Looks in the user's own folder first, then among the bundled files.

    Where a method gives `Path | str`, a path is one version's file, and a text is an operator's IČO.
    """

    def __init__(self, folder: Named | None = None) -> None:
        if not isinstance(folder, str | os.PathLike | None):
            message = tr("`decisions` must be the path of a folder, not {given}", given=quoted(folder))
            raise SadzbaError(message, "decisions", code="invalid_request")
        self.folder = sources.own_folder() if folder is None else Path(folder)
        self.own_headings = sources.headings_in(self.folder) if self.folder else []

    def headings(self, keyword: str) -> list[Heading]:
        """Those of every `decision` or `addon`. The user's own hides a bundled one of the same name."""
        own = [each for each in self.own_headings if each.keyword == keyword]
        taken = {name_key(each.name) for each in own}
        bundled = [each for each in sources.bundled_headings() if each.keyword == keyword]
        return own + [each for each in bundled if name_key(each.name) not in taken]

    def by_name(self, name: str) -> Path | str:
        """A known number or IČO. The name is never taken for a path, so it may come from anyone."""
        if not isinstance(name, str):
            raise _unknown(tr("a decision is named by its number, such as 0243/2023/E"))
        if found := self._known(name):
            return found
        fix = self._guess(name) or tr("use an operator's IČO, one of {numbers}", numbers=self._numbers())
        raise _unknown(tr("{name} is not a known decision; {fix}", name=quoted(name), fix=fix))

    def by_name_or_path(self, name: Named) -> Path | str:
        """A known number or IČO, or else the path of a file."""
        if not isinstance(name, str | os.PathLike):
            raise _unknown(
                tr("a decision is named by its number, such as 0243/2023/E, or the path of a .tariff file")
            )
        if isinstance(name, str) and (found := self._known(name)):
            return found
        if _is_path(name):
            return Path(name)
        if isinstance(name, str) and sources.named(self.headings("addon"), "addon", name):
            raise _unknown(
                tr(
                    "{name} is an add-on, not a decision; give it beside one, as DECISION --with {addon}",
                    name=quoted(name),
                    addon=name,
                )
            )
        fix = self._guess(str(name)) or tr(
            "use an operator's IČO, one of {numbers}, or the path of a .tariff file", numbers=self._numbers()
        )
        raise _unknown(tr("{name} is neither a known decision nor a file; {fix}", name=quoted(name), fix=fix))

    def locate(self, name: Named) -> Path:
        """The file of one version. An operator's IČO is refused."""
        found = self.by_name_or_path(name)
        if isinstance(found, str):
            numbers = ", ".join(each.name for each in self.versions_of(found))
            message = tr("this needs one version, not an operator; use one of {numbers}", numbers=numbers)
            raise SadzbaError(message, "decision", code="invalid_request")
        return found

    def addon(self, name: Named, or_path: bool = False) -> Path:
        """The file of a known add-on. With `or_path`, the name may also be a path."""
        headings = self.headings("addon")
        if isinstance(name, str) and (found := sources.named(headings, "addon", name)):
            return found
        if or_path and isinstance(name, str | os.PathLike) and _is_path(name):
            return Path(name)
        known = ", ".join(each.name for each in headings)
        if or_path:
            message = tr(
                "{name} is not a known add-on; use {known}, or the path of a .tariff file",
                name=quoted(name),
                known=known,
            )
        else:
            message = tr("{name} is not a known add-on; use {known}", name=quoted(name), known=known)
        raise SadzbaError(message, "addons", code="unknown_addon")

    def hints(self, program: Program, periods: Sequence[Dates]) -> dict[str, Text]:
        """What each add-on that the program lacks has to say about bills for these days, by its name."""
        present = set(map(name_key, program.lineage.versions.values()))
        hints = {}
        for heading in self.headings("addon"):
            if heading.hint and name_key(heading.name) not in present:
                days, text = heading.hint
                if any(days.overlaps(period) for period in periods):
                    hints[heading.name] = text
        return hints

    def versions_of(self, ico: str) -> list[Heading]:
        """An operator's versions. One that gives no IČO has that of the version it builds on."""
        return sources.versions_of(self.headings("decision"), lambda each: each.ico == ico)

    def base_decision(self, wanted: Wanted, beside: Path | None) -> Path | None:
        """The file of a decision or an add-on that another file needs, as the loader asks for it."""
        return sources.known_decision(wanted, beside, self.own_headings)

    def program(self, path: Path, addons: Sequence[Path] = ()) -> Program:
        """The checked program. Raises DecisionError with every mistake in its files."""
        return cached_program(path, self.base_decision, addons)

    def as_one_file(self, path: Path) -> str:
        """The decision's text with all that it uses and amends worked in."""
        from sadzba.dsl.writing.consolidation import as_one_file
        from sadzba.loading.loader import files_on_disk

        return as_one_file(self.program(path), path.parent, files_on_disk(find_decision=self.base_decision))

    def starter(
        self, number: str, base: Path, *, follows: bool, tariffs: Sequence[str] = (), lang: str = "en"
    ) -> str:
        """The file to fill in for a decision that follows, or else amends, the one at `base`."""
        from sadzba.dsl.writing.starter import starter_text
        from sadzba.loading.loader import files_on_disk

        def find(name: Wanted, beside: Path | None) -> Path | None:
            # Only the new decision has no folder.
            return self.base_decision(name, beside) if beside else base

        files = files_on_disk(find_decision=find)
        return starter_text(number, self.program(base), files, follows=follows, tariffs=tariffs, lang=lang)

    def _known(self, name: str) -> Path | str | None:
        if path := self.base_decision(name, None):
            return path
        digits = _ICO.fullmatch(re.sub(r"\s", "", name).casefold())
        if digits and self.versions_of(ico := digits[1].zfill(8)):
            return ico
        return None

    def _guess(self, name: str) -> str | None:
        known = [word for each in self.headings("decision") for word in (each.name, each.ico) if word]
        if guess := nearest(name, known):
            return tr("did you mean {guess}?", guess=guess)
        return None

    def _numbers(self) -> str:
        return ", ".join(each.name for each in self.headings("decision")[:_NUMBERS_SUGGESTED])


def _unknown(message: str) -> SadzbaError:
    return SadzbaError(message, "decision", code="unknown_decision")


def _is_path(name: Named) -> bool:
    return os.path.exists(name) or os.fspath(name).endswith(SUFFIX)
