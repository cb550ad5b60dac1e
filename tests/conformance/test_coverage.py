"""Nothing joins the language without a case."""

import inspect
from typing import get_args

import attrs
import pytest

from conformance import reference
from conformance.case import all_cases
from sadzba.dsl import builtins
from sadzba.dsl.core import expressions as ex
from sadzba.dsl.core import statements as st
from sadzba.dsl.core import written_statements as ws
from sadzba.dsl.syntax.parser import blocks, lark_parser, parse
from sadzba.interpreter.scope import Scope

HOW_TO_ADD = """\
No conformance case {verb} {missing}.
Add a `Case` to a module of tests/conformance/cases/, or add a module with a list `CASES` there.
tests/conformance/case.py shows an example, and cases/files.py has cases of several files."""
# The checker replaces these, so that no evaluator meets them.
LOWERED = {ex.Written, ex.Variant}


def assert_covered(wanted, found, verb):
    missing = ", ".join(sorted(getattr(each, "__name__", each) for each in set(wanted) - set(found)))
    assert wanted
    assert not missing, HOW_TO_ADD.format(verb=verb, missing=missing)


def texts():
    return [text for case in all_cases() for text in case.texts]


def classes_in(part):
    """Of a statement, and of everything in it."""
    if isinstance(part, tuple):
        return {found for each in part for found in classes_in(each)}
    if not attrs.has(type(part)):
        return set()
    return {type(part), *classes_in(attrs.astuple(part, recurse=False))}


@pytest.fixture(scope="module")
def evaluated():
    """Every node that the reference really evaluates for the contexts that the cases state."""
    nodes = []
    evaluate = Scope.evaluate

    def recording(scope, node):
        nodes.append(node)
        return evaluate(scope, node)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Scope, "evaluate", recording)
        for case in all_cases():
            for expectation in case.expectations:
                reference.answer(case.program, expectation.question)
    return nodes


def test_every_grammar_rule_has_a_case():
    parser = lark_parser()
    # Rules that start with `_` or `?` leave no node of their own, but their aliases do.
    wanted = {
        str(rule.alias or rule.origin.name)
        for rule in parser.rules
        if rule.alias or not (rule.origin.name.startswith("_") or rule.options.expand1)
    }
    trees = [parser.parse(block) for text in texts() for _, block in blocks(text)]
    assert_covered(
        wanted, {str(node.data) for tree in trees for node in tree.iter_subtrees()}, "has the rule"
    )


def test_every_class_of_the_tree_has_a_case():
    wanted = {
        each
        for module in (ex, st, ws)
        for _, each in inspect.getmembers(module, inspect.isclass)
        if issubclass(each, ex.Node | st.Cited) and each not in (ex.Node, st.Cited)
    }
    written = classes_in(tuple(parse(text, "case").statements for text in texts()))
    checked = classes_in(tuple(tuple(case.program.values.values()) for case in all_cases()))
    assert_covered(wanted, written | checked, "has the node")


def test_every_kind_of_expression_is_evaluated(evaluated):
    assert_covered(set(get_args(ex.Expr)) - LOWERED, map(type, evaluated), "evaluates")


@pytest.mark.parametrize(
    ("names", "kind", "field"),
    [
        pytest.param(builtins.FUNCTIONS, ex.Call, "function", id="functions"),
        pytest.param(builtins.OPERATORS, ex.Binary, "operator", id="operators"),
        pytest.param(builtins.AGGREGATES, ex.Aggregate, "function", id="aggregates"),
        pytest.param(get_args(ex.OverTimeOperator), ex.OverTime, "operator", id="looks back"),
    ],
)
def test_every_builtin_is_evaluated(evaluated, names, kind, field):
    assert_covered(names, {getattr(node, field) for node in evaluated if isinstance(node, kind)}, "evaluates")


def test_no_two_cases_share_a_title():
    titles = [case.title for case in all_cases()]
    assert len(set(titles)) == len(titles)
