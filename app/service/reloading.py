"""The set of decisions in use, which is replaced whole or not at all."""

import logging
import pickle
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from threading import Lock, Thread

from sadzba.dsl.errors import DecisionError, SadzbaError
from sadzba.loading.finder import Finder, Named
from sadzba.loading.snapshot import Snapshot
from sadzba.service.log import Log, now, trace_of
from sadzba.service.routes import Raw, Reply, reply
from sadzba.service.served_decisions import ServedDecisions


class _DecisionSet:
    """The folder at one moment. A request with add-ons checks its files anew, but from this copy."""

    def __init__(self, folder: Named | None) -> None:
        self.snapshot = Snapshot()
        with self.snapshot.in_use():
            finder = Finder(folder)
            self.served = ServedDecisions(finder.folder)
            # By IČO or name: what is wrong only between files that are each sound.
            self.unusable = self._unusable_operators() | self._unusable_addons(finder)
        # Pickled before any request can touch it.
        self.work = pickle.dumps(partial(_reply_from, self.snapshot, self.served))

    def _unusable_operators(self) -> dict[str, SadzbaError]:
        errors = {}
        for ico in filter(None, {each.ico for each in self.served.ready.values()}):
            try:
                self.served.decision(ico)
            except SadzbaError as error:
                errors[ico] = error
        return errors

    def _unusable_addons(self, finder: Finder) -> dict[str, SadzbaError]:
        """Those of the folder that fit no decision. Trying them also puts their files into the snapshot."""
        names = [each.name for each in finder.own_headings if each.keyword == "addon"]
        return {name: error for name in names if (error := self._why_unusable(name))}

    def _why_unusable(self, addon: str) -> SadzbaError | None:
        errors = []
        for each in self.served.listing:
            try:
                self.served.decision(each["decision"], [addon])
            except SadzbaError as error:
                errors.append(error)
            else:
                return None
        return min(errors, key=lambda error: len(error.message), default=None)


def _reply_from(snapshot: Snapshot, served: ServedDecisions, path: str, raw: Raw) -> Reply | None:
    with snapshot.in_use():
        return reply(served, path, raw)


class CurrentDecisions:
    """Raises SadzbaError if the folder cannot be read. At the start, a broken file is only left out."""

    def __init__(self, folder: Named | None, log: Log) -> None:
        self._folder = folder
        self._log = log
        self._current = _DecisionSet(folder)
        # One thread at a time loads files beside the event loop.
        self._loading = Lock()

    @property
    def served(self) -> ServedDecisions:
        return self._current.served

    def work(self) -> bytes:
        """`reply` under these decisions, pickled for the workers."""
        return self._current.work

    def make_ready(self, name: str, addons: Sequence[str]) -> None:
        """Starts to load a decision with add-ons in this process, unless something else is being loaded."""
        current = self._current
        if current.served.can_be_made_ready(name, addons) and self._loading.acquire(blocking=False):
            Thread(target=self._load_with_addons, args=(current, name, addons), daemon=True).start()

    def _load_with_addons(self, current: _DecisionSet, name: str, addons: Sequence[str]) -> None:
        try:
            # A reload may have taken the add-on away. The workers then give the refusal.
            with suppress(SadzbaError), current.snapshot.in_use():
                current.served.make_ready(name, addons)
        except Exception as fault:
            self._log.event(logging.ERROR, "fault", trace=trace_of(fault))
        finally:
            self._loading.release()

    def reload(self) -> None:
        """Reads the folder again, while other threads answer. If a file is broken, nothing changes."""
        try:
            with self._loading:
                new = _DecisionSet(self._folder)
        except SadzbaError as error:
            self._refuse([error])
            return
        except Exception as fault:
            self._log.event(logging.ERROR, "fault", trace=trace_of(fault))
            self._refuse([])
            return
        newly_unusable = [error for name, error in new.unusable.items() if name not in self._current.unusable]
        if problems := new.served.problems or newly_unusable:
            self._refuse(problems)
            return
        new.served.last_reload = {"status": "ok", "time": now(), "broken": []}
        self._current = new
        self._log.event(logging.INFO, "reloaded", decisions=len(new.served.listing))

    def _refuse(self, problems: list[SadzbaError]) -> None:
        # Anyone may ask for the health, so it names the files but does not quote them.
        files = {
            Path(mistake.position.file).name
            for problem in problems
            if isinstance(problem, DecisionError)
            for mistake in problem.diagnostics
        }
        self.served.last_reload = {"status": "failed", "time": now(), "broken": sorted(files)}
        errors = [{"code": each.code, "message": each.text()} for each in problems]
        self._log.event(logging.ERROR, "reload_failed", kept=len(self.served.listing), errors=errors)
