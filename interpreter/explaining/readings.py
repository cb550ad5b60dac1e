"""Which other readings of unclear clauses would move a bill's total, in words."""

from collections.abc import Iterator, Sequence

from sadzba.dsl.core.program import Program
from sadzba.dsl.core.types import Text
from sadzba.dsl.messages import Message, tr
from sadzba.dsl.writing.formatting import format_money
from sadzba.dsl.writing.words import Words
from sadzba.dsl.writing.words.sentences import Sentence, sentence, together
from sadzba.interpreter.explaining.passage import Passage
from sadzba.interpreter.explanation import Alternative


def readings_in_words(program: Program, alternatives: Sequence[Alternative]) -> Iterator[Passage]:
    """Nothing for a decision that has no readings."""
    if not alternatives:
        return
    words = Words(program)
    sentences: list[Sentence] = []
    asked = set()
    for each in alternatives:
        if each.difference == 0:
            continue
        if each.reading not in asked:
            asked.add(each.reading)
            sentences.append(sentence(each.question or words.label(each.reading), each.cite))
        sentences.append(sentence(_effect(words, each)))
    if not sentences:
        sentences.append(sentence(tr("no other reading of an unclear clause would change the total")))
    yield Passage(tr("Other readings"), tuple(sentences))


def _effect(words: Words, alternative: Alternative) -> Message:
    name = alternative.reading
    parts = {
        "chosen": words.choice(name, alternative.chosen),
        "other": words.choice(name, alternative.word),
        "option": together(f"`{name}={alternative.word}`"),
    }
    if alternative.total is None or alternative.difference is None:
        return tr(
            "the bill takes “{chosen}”; under “{other}” ({option}) it would be refused: {cause}",
            cause=alternative.refusal,
            **parts,
        )
    for key, amount in (("total", alternative.total), ("difference", abs(alternative.difference))):
        parts[key] = together(Text(format_money(amount), format_money(amount, "sk")))
    if alternative.difference > 0:
        return tr(
            "the bill takes “{chosen}”; under “{other}” ({option}) it would be {difference} more, {total}",
            **parts,
        )
    return tr(
        "the bill takes “{chosen}”; under “{other}” ({option}) it would be {difference} less, {total}",
        **parts,
    )
