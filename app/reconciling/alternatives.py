"""The other rules by which an invoice may have been made: other versions, and add-ons more or fewer."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path

import attrs

from sadzba.dsl.core import expressions as ex
from sadzba.dsl.core import statements as st
from sadzba.dsl.core.hidden_names import line_of
from sadzba.dsl.core.program import Program
from sadzba.dsl.errors import SadzbaError
from sadzba.engine import Engine, Origin, valid_on_any_day
from sadzba.loading.sources import heading_of
from sadzba.operator_engine import OperatorEngine
from sadzba.reconciling.result import ADDON_APPLIED, ADDON_LEFT_OUT, VERSION


@attrs.frozen
class OtherRules:
    """`kind` is that of the cause, and `name` the number of the version or the name of the add-on."""

    kind: str
    name: str
    # For an add-on that is applied, it may have only the added lines.
    engine: Engine
    # Those that an add-on adds, or takes away.
    lines: tuple[str, ...] = ()


def programs_of(engine: Engine) -> list[Program]:
    """The latest version first."""
    return [span.program for span in reversed(engine.spans)]


def engine_for(programs: Sequence[Program]) -> Engine:
    if len(programs) == 1:
        return Engine(programs[0])
    return OperatorEngine([Engine(each) for each in programs])


def other_rules(engine: Engine) -> list[OtherRules]:
    """A file that is broken, or an add-on that does not go with the decision, is passed over."""
    if engine.origin is None:
        return []
    return [*_versions(engine, engine.origin), *_addons(engine, engine.origin)]


def _versions(engine: Engine, origin: Origin) -> Iterator[OtherRules]:
    finder, latest = origin.finder, engine.program
    paths = [each.path for each in finder.versions_of(latest.header.ico)] if latest.header.ico else []
    for number in latest.lineage.amended:
        with suppress(SadzbaError):
            paths += filter(None, [finder.base_decision(number, origin.paths[-1].parent)])
    programs = {each.header.number: each for each in programs_of(engine)}
    for path in dict.fromkeys(paths):
        if heading_of(path).name not in programs:
            with suppress(SadzbaError):
                program = finder.program(path, origin.addons)
                programs[program.header.number] = program
    for number, program in programs.items():
        if program is not latest or len(engine.spans) > 1:
            if successor := programs.get(program.header.partial_from or ""):
                program = _completed(program, successor)
            yield OtherRules(VERSION, number, Engine(attrs.evolve(valid_on_any_day(program), notes=())))


def _completed(partial: Program, successor: Program) -> Program:
    """A partial version's prices, with its successor's rules wherever it says `not stated`."""

    def merged(own: Mapping[str, st.Rule], later: Mapping[str, st.Rule]) -> dict[str, st.Rule]:
        stated = {x: rule for x, rule in own.items() if x not in later or not _is_unstated(rule)}
        return {**later, **stated}

    return attrs.evolve(
        partial,
        values=merged(partial.values, successor.values),
        charges=merged(partial.charges, successor.charges),
        varies={**partial.varies, **successor.varies},
    )


def _is_unstated(rule: st.Rule) -> bool:
    return any(isinstance(node, ex.Refusal) for node in ex.walk(*rule.expressions(), into_cells=False))


def _addons(engine: Engine, origin: Origin) -> Iterator[OtherRules]:
    used = {heading_of(path).name or path.stem: path for path in origin.addons}
    changes: list[tuple[str, str, Sequence[Path]]] = [
        (ADDON_LEFT_OUT, name, [each for each in origin.addons if each != path])
        for name, path in used.items()
    ]
    for heading in origin.finder.headings("addon"):
        if heading.name not in used:
            changes.append((ADDON_APPLIED, heading.name, [*origin.addons, heading.path]))
    for kind, name, addons in changes:
        with suppress(SadzbaError):
            programs = [origin.finder.program(path, addons) for path in origin.paths]
            own = {line for each in programs_of(engine) for line in each.charges}
            lines = dict.fromkeys(line for each in (*programs_of(engine), *programs) for line in each.charges)
            changed = tuple(x for x in lines if (x in own) != any(x in each.charges for each in programs))
            if changed:
                lean = [_lean(program, programs_of(engine), changed) for program in programs]
                yield OtherRules(kind, name, engine_for(lean), changed)


def _lean(program: Program, billed: Sequence[Program], changed: Sequence[str]) -> Program:
    """Without what the bill has already shown, since preparing it for each tariff takes most of the time.

    That is its notes, the requirements that it has met and, unless a subtotal counts them, its own lines.
    """
    met = {each.position for own in billed for each in own.requirements}
    program = attrs.evolve(
        program, notes=(), requirements=tuple(x for x in program.requirements if x.position not in met)
    )
    if len(billed) > 1 or any(map(line_of, program.values)) or not program.charges.keys() >= set(changed):
        return program
    return attrs.evolve(program, charges={line: program.charges[line] for line in changed})
