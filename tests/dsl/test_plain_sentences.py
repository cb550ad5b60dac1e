"""No sentence reaches people past the catalogue. test_messages.py sees only those that go through it."""

import ast
import re
from functools import cache

import pytest

from support import ROOT

# Besides the subclasses of SadzbaError, these take a message.
TAKE_A_MESSAGE = {"Mistake", "Diagnostic", "Remark", "echo", "secho", "BadParameter", "UsageError"}
# And so do these methods of the checker, whatever their object is called.
METHODS = {"warn", "unknown", "not_among", "cited", "require", "conform", "unify", "within"}
# Only these choose a language by hand: the catalogue, what holds both texts, and the formatting.
MAY_ASK_THE_LANGUAGE = {
    "dsl/messages.py",
    "dsl/errors.py",
    "dsl/core/types.py",
    "dsl/writing/formatting.py",
    "app/cli.py",
    "app/wording.py",
    "app/reports/bill_summary.py",
    "app/reports/overview.py",
    "dsl/writing/words/sentences.py",
    "interpreter/compiled/plans.py",
    "interpreter/compiled/texts.py",
    "interpreter/lines.py",
    "readers/sites/parts.py",
}
TWO_WORDS = re.compile(r"[a-z]{2,}[,:;]? (?:[a-z]{2,}|a )|[`}] [a-z]{2,}\b|[a-z]{2,} [`{]")
# Parts of messages that are typed as they stand: commands, and lines of the language.
TYPED = re.compile(r"pip install |#[a-z]|max, min")


@cache
def modules():
    paths = [
        path for name in ("app", "dsl", "interpreter", "readers") for path in (ROOT / name).rglob("*.py")
    ]
    return {path.relative_to(ROOT).as_posix(): ast.parse(path.read_bytes()) for path in paths}


@cache
def refusals():
    """The names of SadzbaError and all its subclasses."""
    classes = [node for tree in modules().values() for node in tree.body if isinstance(node, ast.ClassDef)]
    found = {"SadzbaError"}
    while True:
        more = {each.name for each in classes if found & set(map(ast.unparse, each.bases))} - found
        if not more:
            return found
        found |= more


def takes_a_message(call):
    if isinstance(call.func, ast.Name):
        return call.func.id in TAKE_A_MESSAGE | refusals() | {"tr", "tr_count", "joined"}
    if not isinstance(call.func, ast.Attribute):
        return False
    if call.func.attr == "add":
        return "report" in ast.unparse(call.func.value)
    return call.func.attr in TAKE_A_MESSAGE | METHODS


def given_to(call):
    """The arguments, but for a template, which the catalogue's own test follows."""
    templates = {"tr": 1, "tr_count": 2}.get(ast.unparse(call.func), 0)
    return [*call.args[templates:], *(each.value for each in call.keywords)]


def texts_in(node, assigned):
    """The literals that an argument can stand for, through the function's own variables too."""
    match node:
        case ast.Constant(value=str()):
            yield node.value
        case ast.JoinedStr():
            yield "".join(each.value if isinstance(each, ast.Constant) else "{}" for each in node.values)
        case ast.Name():
            for value in assigned.get(node.id, []):
                yield from texts_in(value, {})
        case ast.IfExp() | ast.BoolOp() | ast.BinOp() | ast.List() | ast.Tuple():
            for child in ast.iter_child_nodes(node):
                yield from texts_in(child, assigned)


def plain_sentences(tree):
    found = set()
    for function in ast.walk(tree):
        if not isinstance(function, ast.FunctionDef):
            continue
        nodes = list(ast.walk(function))
        assigned = {}
        for node in nodes:
            if isinstance(node, ast.Assign):
                for name in ast.walk(node.targets[0]):
                    if isinstance(name, ast.Name):
                        assigned.setdefault(name.id, []).append(node.value)
        for call in nodes:
            if isinstance(call, ast.Call) and takes_a_message(call):
                for argument in given_to(call):
                    found.update(text for text in texts_in(argument, assigned) if is_a_sentence(text))
    return found


def is_a_sentence(text):
    """What stands in backticks is typed, and so is the same in both languages."""
    return not TYPED.match(text) and bool(TWO_WORDS.search(re.sub(r"`[^`]*`", "``", text)))


def asks_the_language(tree):
    comparisons = (node for node in ast.walk(tree) if isinstance(node, ast.Compare))
    return any(re.search(r"lang\w*(\(\))? [=!]= '(sk|en)'", ast.unparse(each)) for each in comparisons)


def test_no_refusal_or_diagnostic_is_given_a_plain_sentence():
    found = {(path, text) for path, tree in modules().items() for text in plain_sentences(tree)}
    assert found == set()


def test_only_the_formatting_asks_which_language_it_is():
    assert {path for path, tree in modules().items() if asks_the_language(tree)} <= MAY_ASK_THE_LANGUAGE


@pytest.mark.parametrize(
    "line",
    [
        'raise ContextError("it is missing")',
        'raise Mistake(at, tr("x"), f"write {name}")',
        'fix = "remove one"; self._report.add(at, message, fix)',
        'report.warn(at, message, fix if short else "split it")',
        'return tr("{what} is wrong", what="the first day")',
        'click.echo(f"{count} files")',
    ],
)
def test_a_planted_sentence_is_found(line):
    assert plain_sentences(ast.parse(f"def check():\n    {line}"))


def test_a_planted_choice_of_language_is_found():
    assert asks_the_language(ast.parse('title = "Spolu" if lang == "sk" else "Total"'))
