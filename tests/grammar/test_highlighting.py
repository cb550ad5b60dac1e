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
    # DAYS holds dates and the names of months. Its keywords are tested as a phrase.
    tokens = [token for token in lark_parser().terminals if token.name != "DAYS"]
    spelt = [each for token in tokens for each in keywords_of(token.pattern.value).split("|")]
    keywords = {word for each in spelt if re.fullmatch("[a-z ]+", each) for word in each.split()}
    assert words_of("file", "statement", "keyword", "constant") == keywords


@pytest.mark.parametrize("keyword", FORMS)
def test_each_statement_is_marked_at_the_margin(keyword):
    assert re.match(RULES["statement"]["match"], f"{keyword} out as")


@pytest.mark.parametrize(
    ("line", "marked"),
    [
        ("except during October to March: 1 €", "during"),
        ("except up to 2026-06-30: 1 €", "up to"),
        ("rates r in €/MWh by energy in MWh tiered per year  § 1", "tiered per year"),
        ("carry sum of energy over the year so far to x", "over the year so far"),
        ("charge x = subtotal without losses", "without"),
        ("tiered = during * 2", None),
    ],
)
def test_a_phrase_is_marked_only_where_it_is_one(line, marked):
    match = re.search(RULES["phrase"]["match"], line)
    assert (match and match[0]) == marked


def test_every_rule_is_used():
    assert {each["include"] for each in GRAMMAR["patterns"]} == {f"#{name}" for name in RULES}


def test_the_manifest_names_the_grammar():
    manifest = json.loads((ROOT / "grammar" / "package.json").read_text(encoding="utf-8"))
    [named] = manifest["contributes"]["grammars"]
    assert json.loads((ROOT / "grammar" / named["path"]).read_text(encoding="utf-8")) == GRAMMAR
    assert named["scopeName"] == GRAMMAR["scopeName"]
