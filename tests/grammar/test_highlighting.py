import json
import re

import pytest

from sadzba.dsl.syntax.parser import lark_parser
from sadzba.dsl.syntax.syntax_errors import FORMS, keywords_of
from support import ROOT

GRAMMAR = json.loads((ROOT / "grammar" / "tariff.tmLanguage.json").read_text(encoding="utf-8"))
RULES = GRAMMAR["repository"]


def words_of(*rules):
    return {word for rule in rules for word in re.findall(r"(?<![\\a-z])[a-z]+", RULES[rule]["match"])}


def test_the_keywords_are_those_of_the_parser():
    spelt = [
        each for token in lark_parser().terminals for each in keywords_of(token.pattern.value).split("|")
    ]
    keywords = {word for each in spelt if re.fullmatch("[a-z ]+", each) for word in each.split()}
    assert words_of("file", "statement", "keyword", "constant") == keywords


@pytest.mark.parametrize("keyword", FORMS)
def test_each_statement_is_marked_at_the_margin(keyword):
    assert re.match(RULES["statement"]["match"], f"{keyword} out as")


def test_every_rule_is_used():
    assert {each["include"] for each in GRAMMAR["patterns"]} == {f"#{name}" for name in RULES}


def test_the_manifest_names_the_grammar():
    manifest = json.loads((ROOT / "grammar" / "package.json").read_text(encoding="utf-8"))
    [named] = manifest["contributes"]["grammars"]
    assert json.loads((ROOT / "grammar" / named["path"]).read_text(encoding="utf-8")) == GRAMMAR
    assert named["scopeName"] == GRAMMAR["scopeName"]
