"""Says what a syntax error most likely is, in a specialist's words."""

import re
from typing import Any

from lark import Lark, UnexpectedInput, UnexpectedToken

from sadzba.dsl.errors import Mistake, Position, nearest, quoted

# How each statement goes, shown where no likelier mistake is known.
FORMS = {
    "decision": 'decision 0001/2026/E  operator "Name"  ico "12345678"  valid 2026-01-01 to 2026-12-31',
    "addon": "addon name  valid 2026-01-01 to 2026-12-31",
    "replace": "replace, then the rule, its exception or the table's rows as they now read",
    "repeal": "repeal a_value, repeal charge a_line, repeal require a_name or repeal tariff T1",
    "unchanged": "unchanged a_rate, another_rate",
    "use": "use common/site",
    "input": 'input name: kW "Label" sk "Popis"',
    "choices": "choices name: first, second or third",
    "index": "index name: first, second, third",
    "reading": 'reading name: first or second "The question?"',
    "line": 'line name "Label" sk "Popis"',
    "band": 'band name = "Mon-Fri 07:00-11:00"',
    "meter": "meter name = sum of energy in a_band",
    "tariffs": "tariffs T1, T2",
    "rates": "rates name in €/kWh by tariff, then rows such as | T1 | 0,05 |",
    "table": "table name by tariff, then rows such as | T1 | 0,05 |",
    "charge": "charge name = rate * quantity  § clause",
    "penalty": "penalty name = rate * quantity  § clause",
    "extend": "extend name  except when condition: value",
    "require": 'require name: condition  else "Message"',
    "note": 'note name: when condition  "Message"',
    "change": "change name from a to b  after 3 months",
    "on": "on 2026-07-01  only when condition  sets name = value",
    "carry": "carry a_value to an_input",
    "settlement": "settlement name over January to December  rebill access with name = value",
    "left": 'left out as procedure only, then lines such as "What it says"  § clause',
    "example": 'example "Title"  given name value, name value  expect total 1.00 €',
}
_VALUE_FORM = "name = formula  except when condition: value"
_CONTINUATIONS = {
    "except",
    "unless",
    "only",
    "when",
    "else",
    "given",
    "expect",
    "operator",
    "valid",
    "issued",
    "amends",
    "partial",
}
_TOKENS = {
    "$END": "the end of the statement",
    "NAME": "a name",
    "WORD": "a word",
    "NUMBER": "a number",
    "DATE": "a date such as 2026-01-31",
    "STRING": "a text in quotes",
    "VALUE": "a value",
    "ROW": "a table row",
    "TIMES": "once, twice or 3 times",
    "OMISSION_REASON": "procedure only, outside the bill or needs interval data",
}
# The text before the error, the text from it on, and what that pair usually means.
_LIKELY = (
    (r"", r'["„“][^"“”\n]*$', "this text has no closing quote", 'end it with " on the same line'),
    (r"", r"[§@]", "this citation has no clause", "write it as § A.I.g.1"),
    (r"", r"\|", "this table row is out of place or not closed", "start and end each row with |"),
    (r"=$", r"=", "`==` is not an operator", "compare numbers with `=`, and words with `is`"),
    (r"\d,$", r" *\d", "a number has a space after its decimal comma", "write it as 0,5"),
    (r"\d$", r" *, *\d|\.\d", "this number has a stray separator", "write it as 1 234,5 or 1234.5"),
    (r"\bis +[\w.-]+$", r" *,", "`is` takes one word", "for several, write: tariff in (T1, T2)"),
    (r"\|", r"[^|]*$", "this table row is not closed", "end each row with |"),
    (r"", r";", "a semicolon does not part values", "write a comma and a space: max(0, excess)"),
    (
        r"",
        r"(?!(?-i:[a-z]+\b))(?i:only|unless|except|when|else|and|or)\b",
        "keywords are in lower case",
        "write: only when",
    ),
    (r"", r"x ", "`x` does not multiply", "write * or ×"),
    (r"", r"[\[\]{}]", "only round brackets group a formula", "write ( and )"),
)


def explain_syntax_error(
    error: UnexpectedInput, block: str, file: str, first_line: int, lark: Lark
) -> Mistake:
    ended = isinstance(error, UnexpectedToken) and error.token.type == "$END"
    offset = (
        error.token.end_pos if isinstance(error, UnexpectedToken) and ended else error.pos_in_stream
    ) or 0
    before, rest = block[:offset], block[offset:].split("\n", 1)[0][:200]
    found = "" if ended else re.match(r"\w+|.?", rest).group()  # type: ignore[union-attr]
    line, column = first_line + before.count("\n"), offset - before.rfind("\n")
    position = Position(file, line, column, line, column + max(1, len(found)))

    keyword = re.match(r"\s*(\w*)", block).group(1)  # type: ignore[union-attr]
    at_keyword = Position(file, first_line, 1, first_line, 1 + len(keyword))
    if keyword in _CONTINUATIONS:
        return Mistake(at_keyword, f"`{keyword}` continues the statement above", "indent this line")
    if keyword not in FORMS and before.strip() == keyword and (guess := nearest(keyword, FORMS)):
        return Mistake(at_keyword, f"{quoted(keyword)} starts no statement", f"did you mean `{guess}`?")
    starts_a_statement = found in FORMS or re.match(r"(\w+ +)?\w+ *=", rest)
    if "\n" in before and not before.rsplit("\n", 1)[1].strip() and starts_a_statement:
        return Mistake(position, "an indented line continues the statement above", "start it at the margin")
    for behind, ahead, message, fix in () if ended else _LIKELY:
        if re.search(behind, before.rpartition("\n")[2][-200:].rstrip()) and re.match(ahead, rest):
            return Mistake(position, message, fix)

    if not found.isprintable():
        return Mistake(
            position, f"there is an invisible character here, U+{ord(found):04X}", "type the line again"
        )
    accepted = _accepted(error.interactive_parser)
    if "RPAR" in accepted and (ended or not before.rsplit("\n", 1)[-1].strip()):
        return Mistake(position, "a bracket is still open here", "close it with )")
    message = "the statement ends too early" if ended else f"{quoted(found)} is not expected here"
    if wanted := _wanted(accepted, lark):
        message += f"; expected {wanted}"
    return Mistake(position, message, f"the form is: {FORMS.get(keyword, _VALUE_FORM)}")


def _accepted(parser: Any) -> set[str]:
    return set(parser.accepts()) if parser else set()


def _wanted(accepted: set[str], lark: Lark) -> str:
    if {"NUMBER", "NAME"} <= accepted:
        return "a number or a name"
    if "PLUS" in accepted:
        return (
            "an operator such as * or +"
            + " or `:`" * ("COLON" in accepted)
            + " or `else`" * ("ELSE" in accepted)
        )
    names = sorted(_TOKENS.get(each) or f"`{lark.get_terminal(each).pattern.value}`" for each in accepted)
    return " or ".join(names) if len(names) <= 8 else ""
