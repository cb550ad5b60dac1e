"""Checks that a refusal says in Slovak what it says in English."""

import re

from sadzba.dsl.messages import in_language

# Neither Slovak words nor keywords of the language.
ENGLISH_WORDS = {"this", "these", "must", "cannot", "which", "its", "it", "has", "are", "but", "give"}


def names(text):
    return set(re.findall(r"`[^`]*`", text))


def figures(text):
    """Each run of digits, however dates and thousands are written."""
    text = re.sub(r"(?<=\d)(?<!\b0)[, \u00a0](?=\d{3}(?!\d))", "", text)
    return {digits.lstrip("0") for digits in re.findall(r"\d+", text)}


def assert_translated(message):
    english, slovak = str(message), in_language(message, "sk")
    assert slovak != english
    assert names(english) <= names(slovak), slovak
    assert figures(english) <= figures(slovak), slovak
    # A library's own words on a damaged file stand in brackets.
    outside_quotes = re.sub(r'`[^`]*`|"[^"]*"|\([^)]*\)', "", slovak)
    assert not ENGLISH_WORDS & set(outside_quotes.split()), slovak


def translated(diagnostics):
    """The same diagnostics, once the cause and the fix of each have passed."""
    for each in diagnostics:
        assert_translated(each.message)
        if each.fix:
            assert_translated(each.fix)
    return diagnostics
