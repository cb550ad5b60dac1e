"""What a hover shows of a name, as Markdown."""

import re
from pathlib import PurePath

from sadzba.dsl.core.types import describe
from sadzba.lsp.names import Definition, Facts, Key, Names

_LINES_SHOWN = 14


def summary(facts: Facts) -> str:
    return f"{facts.kind}, {describe(facts.type)}" if facts.type else facts.kind


def label(facts: Facts) -> str:
    texts = (facts.label.english, facts.label.slovak) if facts.label else ()
    return " / ".join(dict.fromkeys(filter(None, texts)))


def hover_text(key: Key, names: Names) -> str:
    facts = names.facts[key]
    paragraphs = [
        f"`{key.name}`: {_escaped(summary(facts))}",
        _escaped(label(facts)),
        f"§ {_escaped(facts.cite)}" if facts.cite else "",
        *map(_quoted, names.definitions.get(key, [])[:1]),
    ]
    return "\n\n".join(filter(None, paragraphs))


def _quoted(definition: Definition) -> str:
    at = definition.position
    lines = [each for each in definition.statement.split("\n") if each.strip()[:1] not in ("", "#")]
    shown = lines[:_LINES_SHOWN]
    if len(lines) > _LINES_SHOWN:
        shown.append("…")
    # Indented, since the text could close a fence; and without the wide gap before a clause.
    code = "\n".join("    " + re.sub(r"(?<! ) +(?=[§@])", "  ", each) for each in shown)
    return f"{_escaped(PurePath(at.file).name)}:{at.line}\n\n{code}"


def _escaped(text: str) -> str:
    return re.sub(r"[\\`*_\[\]<>&#!~|]", r"\\\g<0>", text)
