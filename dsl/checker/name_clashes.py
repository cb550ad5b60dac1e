"""Keeps a bundled add-on's own names out of the way of those in users' files.

A user cannot rename what a bundled add-on defines, and a later release may define more. So where another
file has the same name, the add-on's gets the add-on's name before it, as in `vat_vat_rate`.
"""

from collections.abc import Collection, Iterable, Sequence
from typing import Any

import attrs

from sadzba.dsl.checker.report import Report
from sadzba.dsl.core import expressions as ex
from sadzba.dsl.core import statements as st
from sadzba.dsl.core import written_statements as ws
from sadzba.dsl.core.rewriting import rewritten
from sadzba.dsl.core.types import Text
from sadzba.dsl.errors import tr

# What an add-on has from this file holds only where no other file says otherwise.
_DEFAULTS = "common/addon_defaults.tariff"
_NAMED = (st.Input, st.Reading, ws.Choices, st.Price, st.Rule, st.Note, st.Requirement)


def defined_names(statements: Iterable[st.Cited]) -> set[str]:
    """Of merged statements. A line has a name of another kind, and a default claims none."""
    return {name for each in statements if (name := _name_of(each)) and each.position.file != _DEFAULTS}


def without_needless_defaults(statements: Iterable[st.Cited], taken: Collection[str]) -> list[st.Cited]:
    return [each for each in statements if each.position.file != _DEFAULTS or _name_of(each) not in taken]


def without_clashes(
    addon: ws.AddOn, statements: Sequence[st.Cited], taken: Collection[str], report: Report
) -> list[st.Cited]:
    prefix = addon.name.replace("-", "_")
    new = {name: f"{prefix}_{name}" for name in defined_names(statements) if name in taken}
    if not new:
        return list(statements)

    def renamed(node: Any) -> Any:
        if isinstance(node, st.Note | st.Requirement):
            node = attrs.evolve(node, message=_message(node.message, new))
        if isinstance(node, ex.Name | ex.Table) and node.name in new:
            return attrs.evolve(node, name=new[node.name])
        if (name := _name_of(node)) in new:
            return attrs.evolve(node, name=new[name])
        return node

    for each in statements:
        if isinstance(each, st.Input) and each.name in new:
            message = tr("another file has its own `{name}`", name=each.name)
            fix = tr("give the input of {addon} as `{name}`", addon=addon.name, name=new[each.name])
            report.warn(each.position, message, fix)
    return [rewritten(each, renamed) for each in statements]


def _name_of(node: object) -> str:
    if not isinstance(node, _NAMED) or (isinstance(node, st.Rule) and node.kind != "value"):
        return ""
    return node.name or ""


def _message(message: st.Message, new: dict[str, str]) -> st.Message:
    english, slovak = message.text.english, message.text.slovak
    for old, name in new.items():
        for form in ("{{{}}}", "`{}`"):
            english = english.replace(form.format(old), form.format(name))
            slovak = slovak and slovak.replace(form.format(old), form.format(name))
    values = tuple(attrs.evolve(each, name=new.get(each.name, each.name)) for each in message.values)
    return st.Message(Text(english, slovak), values)
