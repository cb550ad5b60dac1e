"""A checked decision in sentences, for readers who have never seen its file.

`Words(program)` words any formula, condition or statement. Each result is a message: a `str` in English
that gives Slovak by `in_language("sk")`.
"""

from sadzba.dsl.writing.words.sentences import Sentence
from sadzba.dsl.writing.words.statements import Words

__all__ = ["Sentence", "Words"]
