"""Renames and removes tariffs in statements that are not yet typed. A diff renames typed ones too."""

import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import attrs

from sadzba.dsl.checker.following.inheritance import Inheritance, LostTariff
from sadzba.dsl.checker.grids import KeyWord
from sadzba.dsl.checker.report import Report
from sadzba.dsl.core import expressions as ex
from sadzba.dsl.core import statements as st
from sadzba.dsl.core import written_statements as ws
from sadzba.dsl.core.program import TARIFF
from sadzba.dsl.core.rewriting import rewritten
from sadzba.dsl.core.types import Choice, Text
from sadzba.dsl.errors import Position, quoted, tr
from sadzba.dsl.writing.printer import source

# Gives what takes the place of a tariff's word in a formula.
_WordChange = Callable[[str, ex.Expr], ex.Expr]


def tariffs_of(statements: Sequence[st.Cited]) -> tuple[str, ...]:
    for each in statements:
        if isinstance(each, st.Input) and each.name == TARIFF and isinstance(each.type, Choice):
            return each.type.words
    return ()


def unknown_tariff(name: str, at: Position, known: Sequence[str], number: str, report: Report) -> Exception:
    message = tr("{name} is not a tariff of {number}", name=quoted(name), number=number)
    return report.not_among(at, name, message, known, tr("it has {names}", names=", ".join(known)))


def new_names(
    base: Sequence[st.Cited], renames: Sequence[ws.Rename], number: str, report: Report
) -> dict[str, str]:
    """The valid renamings. They act at once, so two tariffs can swap their names."""
    known = tariffs_of(base)
    valid: dict[str, ws.Rename] = {}
    for rename in renames:
        with report.attempt():
            if rename.old not in known:
                raise unknown_tariff(rename.old, rename.position, known, number, report)
            if valid.setdefault(rename.old, rename) is not rename:
                report.add(
                    rename.position, tr("`{name}` is renamed twice", name=rename.old), tr("remove one")
                )
    taken = {word.casefold() for word in known if word not in valid}
    names = {}
    for rename in valid.values():
        if rename.new.casefold() in taken:
            message = tr("there is already a tariff `{name}`", name=rename.new)
            report.add(rename.position, message, tr("choose another name, or rename that tariff too"))
        else:
            taken.add(rename.new.casefold())
            names[rename.old] = rename.new
    return names


def renamed(statements: list[st.Cited], names: Mapping[str, str]) -> list[st.Cited]:
    """In tables, tests, assignments and messages."""
    if not names:
        return statements
    # A name such as `producer` is also an ordinary word of a message.
    codes = [re.escape(name) for name in names if not (name.isalpha() or name.isdigit())]
    in_text = re.compile(rf"(?<![\w{{-])(?:{'|'.join(codes)})(?![\w-])")

    def new(word: str) -> str:
        return names.get(word, word)

    def new_word(word: str, node: ex.Expr) -> ex.Expr:
        return ex.Literal(names[word], position=node.position, type=node.type) if word in names else node

    def new_text(text: str) -> str:
        return in_text.sub(lambda match: names[match[0]], text) if codes else text

    def in_both_languages(text: Text) -> Text:
        return Text(new_text(text.english), text.slovak and new_text(text.slovak))

    def rename(node: Any) -> Any:
        if isinstance(node, st.Input) and node.name == TARIFF and isinstance(node.type, Choice):
            node = attrs.evolve(node, type=Choice(tuple(map(new, node.type.words))))
        elif isinstance(node, ex.Table):
            node = _with_renamed_rows(node, names)
        elif _tests_tariff(node):
            node = attrs.evolve(node, words=tuple(map(new, node.words)))
        elif isinstance(node, st.ChangeRule):
            node = _with_title(node)
        elif isinstance(node, st.Omission):
            node = attrs.evolve(node, subject=in_both_languages(node.subject))
        elif isinstance(message := getattr(node, "message", None), st.Message):
            text = in_both_languages(message.text)
            node = attrs.evolve(node, message=attrs.evolve(message, text=text))
        return _with_words(node, new_word)

    return [rewritten(each, rename) for each in statements]


def _with_renamed_rows(table: ex.Table, names: Mapping[str, str]) -> ex.Table:
    def new(match: ex.Match, key: ex.Key) -> ex.Match:
        if key.name != TARIFF or not isinstance(match, str) or match not in names:
            return match
        if not isinstance(match, KeyWord):
            return names[match]
        word = KeyWord(names[match])
        word.position = match.position
        return word

    cells = (attrs.evolve(x, matches=tuple(map(new, x.matches, table.keys))) for x in table.cells)
    return attrs.evolve(table, cells=tuple(cells))


def without_tariffs(
    statements: list[st.Cited], gone: Mapping[str, Position], inheritance: Inheritance
) -> list[st.Cited]:
    """`gone` has the line that drops each. Where a rule would move a site to one, it is `not stated`."""

    def lost(word: str, node: ex.Expr) -> ex.Expr:
        if word not in gone:
            return node
        inheritance.lost_tariffs[node.position] = LostTariff(word, gone[word])
        message = tr(
            "the rule at {place} moves this site to the tariff {tariff}, which this decision does not keep; "
            "keep that tariff in the decision's file, or remove the rule there",
            place=node.position,
            tariff=word,
        )
        return ex.Refusal(ex.NOT_STATED, message, position=node.position)

    def remove(node: Any) -> Any:
        if _compares_tariff(node) and _spelt(node.right) in gone:
            return ex.Literal(node.operator == "!=", position=node.position)
        node = _with_words(without_rows_and_tests(node, gone), lost)
        return _with_title(node) if isinstance(node, st.ChangeRule) else node

    return [rewritten(each, remove) for each in (*statements, *_words_of_columns(statements))]


def without_rows_and_tests(node: Any, gone: Mapping[str, Position]) -> Any:
    """One node without these tariffs in its list, its rows, or its `tariff is` or `tariff in`."""
    if isinstance(node, st.Input) and node.name == TARIFF and isinstance(node.type, Choice):
        return attrs.evolve(node, type=Choice(tuple(word for word in node.type.words if word not in gone)))
    if isinstance(node, ex.Table):
        columns = [at for at, key in enumerate(node.keys) if key.name == TARIFF]
        cells = (x for x in node.cells if all(x.matches[at] not in gone for at in columns))
        return attrs.evolve(node, cells=tuple(cells))
    if _tests_tariff(node):
        kept = tuple(word for word in node.words if word not in gone)
        return attrs.evolve(node, words=kept) if kept else ex.Literal(False, position=node.position)
    return node


def _words_of_columns(statements: Sequence[st.Cited]) -> list[ws.Choices]:
    """Declares the words of each column of words, so that a test for one outlives the rows that have it."""
    declared = {each.name for each in statements if isinstance(each, ws.Choices)}
    found = []
    for rule in statements:
        if (
            isinstance(rule, st.Rule)
            and rule.table
            and not (rule.type or rule.cases or rule.name in declared)
        ):
            words = [_word_of(cell.value) for cell in rule.table.cells if cell.value]
            if words and all(words):
                choice = Choice(tuple(dict.fromkeys(words)))
                found.append(ws.Choices(rule.name, choice, is_index=False, position=rule.position))
    return found


def _word_of(node: ex.Expr) -> str:
    if isinstance(node, ex.Literal) and isinstance(node.value, str):
        return node.value
    return node.name if isinstance(node, ex.Name) else ""


def _spelt(node: ex.Expr) -> str:
    """A word such as `X3-C2` parses as a subtraction."""
    return source(node).replace(" ", "")


def _tests_tariff(node: object) -> bool:
    return isinstance(node, ex.Is) and ex.names_in(node.subject) == [TARIFF]


def _compares_tariff(node: object) -> bool:
    return isinstance(node, ex.Binary) and node.operator in ("=", "!=") and ex.names_in(node.left) == [TARIFF]


def _with_words(node: Any, change: _WordChange) -> Any:
    """Changes the words that stand where a tariff is wanted: in `tariff = …` and in `rate(tariff: …)`."""

    def words(value: ex.Expr) -> ex.Expr:
        if isinstance(value, ex.If):
            return attrs.evolve(value, then=words(value.then), otherwise=words(value.otherwise))
        return change(_spelt(value), value)

    if isinstance(node, st.Effect):
        pairs = ((name, words(x) if name.name == TARIFF else x) for name, x in node.assignments)
        return attrs.evolve(node, assignments=tuple(pairs))
    if isinstance(node, ex.Variant):
        bindings = ((key, words(x) if key == TARIFF else x) for key, x in node.bindings)
        return attrs.evolve(node, bindings=tuple(bindings))
    if isinstance(node, ex.Lookup) and node.type:
        keyed = zip(node.table.keys, node.arguments, strict=True)
        return attrs.evolve(node, arguments=tuple(words(x) if key.name == TARIFF else x for key, x in keyed))
    if _compares_tariff(node):
        return attrs.evolve(node, right=words(node.right))
    if isinstance(node, st.Input) and node.name == TARIFF and node.default:
        return attrs.evolve(node, default=words(node.default))
    return node


def _with_title(rule: st.ChangeRule) -> st.ChangeRule:
    """The title of `change tariff from … to …` follows the words that its trigger now has."""
    nodes = list(ex.walk(rule.trigger))
    if not rule.subject or rule.subject.name != TARIFF or any(isinstance(x, ex.Literal) for x in nodes):
        return rule
    title = TARIFF
    for test in nodes:
        if isinstance(test, ex.Is):
            keyword = "from" if isinstance(test.subject, ex.OverTime) else "to"
            title += f" {keyword} {' or '.join(test.words)}"
    return attrs.evolve(rule, title=title)
