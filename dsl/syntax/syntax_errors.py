"""Says what a syntax error most likely is, in a specialist's words."""

import re
from collections.abc import Iterable
from typing import Any

from lark import Lark, UnexpectedInput, UnexpectedToken

from sadzba.dsl.errors import Mistake, Position, joined, nearest, quoted, tr
from sadzba.dsl.messages import alternatives

# How each statement goes, shown where no likelier mistake is known.
FORMS: dict[str, str] = {
    "decision": tr('decision 0001/2026/E  operator "Name"  ico "12345678"  valid 2026-01-01 to 2026-12-31'),
    "addon": tr("addon name  valid 2026-01-01 to 2026-12-31"),
    "cap": "cap price_cap at the prices of 2022  during 2023: losses",
    "replace": tr("replace, then the rule, its exception or the table's rows as they now read"),
    "repeal": tr("repeal a_value, repeal charge a_line, repeal require a_name or repeal tariff T1"),
    "unchanged": tr("unchanged a_rate, another_rate"),
    "keep": "keep tariffs T1, T2",
    "rename": "rename tariff T1 to C1",
    "renumber": "renumber A.I.7 to A.I.8",
    "drop": "drop heating, trial_runs",
    "price": tr("price name = 0.05 €/kWh  § clause"),
    "regime": tr('regime name "Label" sk "Popis"  lines a_line  when condition'),
    "choose": tr("choose name among first or second  § clause; choose name in steps of 1 kW  § clause"),
    "use": "use common/site",
    "input": tr('input name: kW "Label" sk "Popis"'),
    "choices": tr("choices name: first, second or third"),
    "index": tr("index name: first, second, third"),
    "reading": tr('reading name: first or second "The question?"'),
    "line": tr('line name "Label" sk "Popis"'),
    "words": tr("words, then rows such as | a_name | in English | po slovensky |"),
    "band": tr('band name = "Mon-Fri 07:00-11:00"'),
    "meter": tr("meter name = sum of energy in a_band"),
    "tariffs": "tariffs T1, T2",
    "rates": tr("rates name in €/kWh by tariff, then rows such as | T1 | 0,05 |"),
    "table": tr("table name by tariff, then rows such as | T1 | 0,05 |"),
    "charge": tr("charge name = rate * quantity  § clause"),
    "penalty": tr("penalty name = rate * quantity  § clause"),
    "extend": tr("extend name  except when condition: value"),
    "require": tr('require name: condition  else "Message"'),
    "note": tr('note name: when condition  "Message"'),
    "change": tr("change name from a to b  after 3 months"),
    "on": tr("on 2026-07-01  only when condition  sets name = value"),
    "carry": tr("carry a_value to an_input; or carry max of peak over the last 11 months to an_input"),
    "settlement": tr("settlement name over January to December  rebill access with name = value"),
    "left": tr('left out as procedure only, then lines such as "What it says"  § clause'),
    "assumed": tr('assumed 0.95 in a_value  "Why" sk "Prečo"'),
    "example": tr('example "Title"  given name value, name value  expect total 1.00 €'),
}
_VALUE_FORM = tr("name = formula  except when condition: value")
# How each indented line goes, by its first word.
_LINE_FORMS: dict[str, str] = {
    "operator": tr('operator "Name s.r.o."  ico "12345678"'),
    "ico": 'ico "12345678"',
    "issued": "issued 2025-12-15",
    "valid": "valid 2026-01-01 to 2026-12-31",
    "amends": "amends 0001/2026/E",
    "follows": "follows 0001/2026/E",
    "partial": "partial from 0001/2026/E",
    "except": tr("except when condition: value; or, for nothing at all, unless condition"),
    "when": tr("when condition: value; or, for the whole rule, only when condition"),
    "only": tr("only when condition"),
    "unless": tr("unless condition"),
    "label": tr('label "English" sk "Slovensky"'),
    "sk": tr('"English" sk "Slovensky"'),
    "else": tr('else "Message"'),
    "about": tr('else "Message"  about an_input'),
    "needs": tr('needs an_input; in a change rule, needs "A document"'),
    "after": "after 3 months",
    "submitted": "submitted by effective - 30 days",
    "sets": tr("sets name = value"),
    "invoiced": "invoiced by end_of_month(end + 2 months)",
    "rebill": tr("rebill access with name = value"),
    "given": tr("given name value, name value"),
    "history": tr("history name value, name value"),
    "request": tr("request name value, name value"),
    "expect": "expect total 1.00 €",
}
# Words that people try in a keyword's place.
_SYNONYMS = {
    **dict.fromkeys(("remove", "delete", "cancel"), "repeal"),
    **dict.fromkeys(("import", "include"), "use"),
    "rozhodnutie": "decision",
    "sadzby": "tariffs",
    "poplatok": "charge",
    "ičo": "ico",
    **dict.fromkeys(("nahraď", "nahradiť", "zmeň", "zmeniť"), "replace"),
    **dict.fromkeys(("zruš", "zrušiť"), "repeal"),
    **dict.fromkeys(("platí", "platnosť"), "valid"),
}
# A row copied from a spreadsheet or a PDF: a tariff's name, and a figure at the end.
_PASTED_ROW = re.compile(r'[A-Z][^=|:"]{0,200}[ ;]\d+(?:[.,]\d+)?')
_COMMENTED_TITLE = re.compile(r"(?m)^# ?(?:replace +)?(?:rates|table) ")
# Stricter than for names, since any word is somewhat like one of so many short keywords.
_LIKENESS = 0.76
_CHOICES_NAMED = 8
_TOKENS = {
    "$END": tr("the end of the statement"),
    "NAME": tr("a name"),
    "WORD": tr("a word"),
    "CLAUSE": tr("a clause such as A.I.7"),
    "NUMBER": tr("a number"),
    "DATE": tr("a date such as 2026-01-31"),
    "STRING": tr("a text in quotes"),
    "VALUE": tr("a value"),
    "ROW": tr("a table row"),
    "DAYS": tr("days such as `during October to March` or `from 2026-07-01`"),
    "TIERED": "`tiered per year`",
    "LOOK_BACK": tr("`over the last 11 months` or `over the year so far`"),
    "SUBTOTAL_OF": tr("a name"),
    "TIMES": tr("once, twice or 3 times"),
    "OMISSION_REASON": tr("procedure only, outside the bill or needs interval data"),
}
# The text before the error, the text from it on, and what that pair usually means.
_LIKELY = (
    (
        r"\b(except|only|when)( +(during|from|until|in))?$",
        r"(?i)(during|from|until|since|in)\b|\d|winter|summer|zim|let|(octo|okt|apr|janu|nove|dece)\w*\b",
        tr("these are not days that a price can have"),
        tr("write `during October to March`, `during 2026`, `from 2026-07-01` or `up to 2026-06-30`"),
    ),
    (
        r"(?m)^(replace +)?(rates|table) .*",
        r"tier",
        tr("tiers are not written this way"),
        tr("end the first line with `tiered per month`, `tiered per year` or `tiered`"),
    ),
    (r"", r'["„“][^"“”\n]*$', tr("this text has no closing quote"), tr('end it with " on the same line')),
    (r"", r"[§@]", tr("this citation has no clause"), tr("write it as § A.I.g.1")),
    (r"", r"[│┃¦]", tr("this is not the sign that parts cells"), tr("type | in its place")),
    (r"", r"\|", tr("this table row is out of place or not closed"), tr("start and end each row with |")),
    (r"=$", r"=", tr("`==` is not an operator"), tr("compare numbers with `=`, and words with `is`")),
    (r"\d,$", r" *\d", tr("a number has a space after its decimal comma"), tr("write it as 0,5")),
    (r"\d$", r",-", tr("a whole amount has no `,-` after it"), tr("write it as 35 €")),
    (r"/mes$", r"\.", tr("a unit has no full stop in it"), tr("write it as €/month")),
    (r"\d$", r" *, *\d|\.\d", tr("this number has a stray separator"), tr("write it as 1 234,5 or 1234.5")),
    (r"\bis +[\w.-]+$", r" *,", tr("`is` takes one word"), tr("for several, write: tariff in (T1, T2)")),
    (
        r"\|",
        r"[^|]*$",
        tr("this table row is not closed"),
        tr("end each row with |, and start a comment with #"),
    ),
    (r"\bis( +not)?$", r'["„“]', tr("a word after `is` has no quotes"), tr("write: tariff is T1")),
    (r"\bin +[\w€/]+$", "/", tr("a unit has no spaces in it"), tr("write it as €/kW/month")),
    (r"=$", "[<>]", tr("these two signs are the wrong way round"), tr("write <= or >=")),
    (r"/$", "/", tr("a comment starts with #"), tr("write # in place of //")),
    (r"[=*+(-]$", "€", tr("the number comes before its unit"), tr("write it as 25 €/kW")),
    (
        r"^drop +(tariffs?|[A-Z]\w*)$",
        r"",
        tr("`drop` takes regimes, not tariffs"),
        tr("list those that stay: keep tariffs T1, T2"),
    ),
    (r"\bvalid$", r"YYYY|RRRR", tr("the first day is not filled in yet"), tr("write it as 2026-01-31")),
    (
        r"^keep .*",
        r";",
        tr("a semicolon does not part tariffs"),
        tr("write a comma and a space: keep tariffs T1, T2"),
    ),
    (r"", r";", tr("a semicolon does not part values"), tr("write a comma and a space: max(0, excess)")),
    (
        r"",
        r"(?!(?-i:[a-z]+\b))(?i:only|unless|except|when|else|and|or)\b",
        tr("keywords are in lower case"),
        tr("write: only when"),
    ),
    (r"", r"x ", tr("`x` does not multiply"), tr("write * or ×")),
    (
        r"",
        "[·∙⋅•∗]",
        tr("a dot or a star from a printed formula does not multiply"),
        tr("type * in its place"),
    ),
    (r"", "÷", tr("`÷` does not divide"), tr("write /")),
    (r"", r"\^", tr("there are no powers"), tr("multiply the value by itself, with *")),
    (
        r"",
        r"[ő\ufffd] |Â§|â‚¬",
        tr("a wrong encoding has garbled a sign here"),
        tr("retype it, and save as UTF-8"),
    ),
    (r"", r"\{\\rtf", tr("this file is saved as rich text"), tr("save it as plain text")),
    (r"", r"[\[\]{}]", tr("only round brackets group a formula"), tr("write ( and )")),
)


def explain_syntax_error(
    error: UnexpectedInput, block: str, file: str, first_line: int, lark: Lark
) -> Mistake:
    ended = isinstance(error, UnexpectedToken) and error.token.type == "$END"
    offset = error.pos_in_stream or 0
    if isinstance(error, UnexpectedToken) and ended:
        offset = error.token.end_pos or 0
    before, rest = block[:offset], block[offset:].split("\n", 1)[0][:200]
    found = "" if ended else re.match(r"\w+|.?", rest).group()  # type: ignore[union-attr]
    line, column = first_line + before.count("\n"), offset - before.rfind("\n")
    position = Position(file, line, column, line, column + max(1, len(found)))

    keyword = _first_word(block)
    at_keyword = Position(file, first_line, 1, first_line, 1 + len(keyword))
    if keyword in _LINE_FORMS and not re.match(r"\s*\w+ *=", block):
        return Mistake(
            at_keyword,
            tr("`{keyword}` continues the statement above", keyword=keyword),
            tr("indent this line"),
        )
    if keyword not in FORMS and before.strip() == keyword and (guess := meant_keyword(block)):
        return Mistake(
            at_keyword,
            tr("{keyword} starts no statement", keyword=quoted(keyword)),
            tr("did you mean `{guess}`?", guess=guess),
        )
    this_line = before.rpartition("\n")[2]
    accepted = _accepted(error.interactive_parser)
    if keyword not in FORMS and _PASTED_ROW.fullmatch(block.partition("\n")[0].rstrip()):
        return Mistake(
            at_keyword, tr("this line is not a row of the table"), tr("put | before and after each cell")
        )
    if ended and "ROW" in accepted and "|" not in before:
        fix = tr("write them below it, as | T1 | 0,05 |; if they are comments, remove the # that starts each")
        return Mistake(at_keyword, tr("this table has no rows"), fix)
    if rest.startswith("|") and "ROW" not in accepted and not this_line.strip():
        if titles := list(_COMMENTED_TITLE.finditer(before)):
            title_line = first_line + before.count("\n", 0, titles[-1].start())
            return Mistake(
                Position(file, title_line, 1, title_line, 2),
                tr("the first line of this table is a comment, but its rows are not"),
                tr("remove the # that starts it"),
            )
        above = Position(file, first_line, 1, first_line, 1 + len(block.partition("\n")[0].rstrip()))
        form = joined(" ", ["replace", FORMS["rates"]]) if keyword == "replace" else FORMS["rates"]
        return Mistake(
            above,
            tr("rows follow, but this is not the first line of a table"),
            tr("the form is: {form}", form=form),
        )
    starts_a_statement = found in FORMS or re.match(r"(\w+ +)?\w+ *=", rest)
    if "\n" in before and not this_line.strip() and starts_a_statement:
        return Mistake(
            position, tr("an indented line continues the statement above"), tr("start it at the margin")
        )
    for behind, ahead, message, fix in () if ended else _LIKELY:
        if re.search(behind, this_line[-200:].rstrip()) and re.match(ahead, rest):
            return Mistake(position, message, fix)

    if not found.isprintable():
        code = ord(found)
        return Mistake(
            position,
            tr("there is an invisible character here, U+{code:04X}", code=code),
            tr("type the line again"),
        )
    if "RPAR" in accepted and (ended or not this_line.strip()):
        return Mistake(position, tr("a bracket is still open here"), tr("close it with )"))
    if "ROW" in accepted and "\n" in before and not this_line.strip() and not ended:
        return Mistake(
            position, tr("this line is not a row of the table"), tr("put | before and after each cell")
        )
    message = tr("{found} is not expected here", found=quoted(found))
    if ended:
        message = tr("the statement ends too early")
    if guess := _like(found, filter(str.isalpha, (_spelling(each, lark) for each in accepted))):
        return Mistake(position, message, tr("did you mean `{guess}`?", guess=guess))
    opener = _first_word(this_line + rest)
    if this_line.strip() == opener and (guess := _like(opener, _LINE_FORMS)) and "\n" in before:
        # The misspelt keyword was taken for a unit or a name.
        at_opener = Position(file, line, this_line.index(opener) + 1, line, len(this_line.rstrip()) + 1)
        return Mistake(
            at_opener,
            tr("{found} is not expected here", found=quoted(opener)),
            tr("did you mean `{guess}`?", guess=guess),
        )
    if wanted := _wanted(accepted, lark):
        message = tr("{cause}; expected {wanted}", cause=message, wanted=wanted)
    if ended and before.endswith(("*", "×", "+", "-", "/", ",", " and", " or")):
        return Mistake(position, message, tr("finish it; if it goes on below, indent the next line"))
    form = _LINE_FORMS.get(opener) or FORMS.get(keyword, _VALUE_FORM)
    return Mistake(position, message, tr("the form is: {form}", form=form))


def meant_keyword(block: str) -> str | None:
    """The keyword with which a statement starts, or most likely should."""
    word = _first_word(block)
    return word if word in FORMS else _like(word, FORMS)


def _first_word(text: str) -> str:
    return re.match(r"\s*(\w*)", text).group(1)  # type: ignore[union-attr]


def _like(word: str, keywords: Iterable[str]) -> str | None:
    known = sorted(keywords)
    if word in known:
        return None
    synonym = _SYNONYMS.get(word.casefold())
    if synonym in known:
        return synonym
    for each in known:
        has_the_same_letters = sorted(each) == sorted(word.casefold())
        if has_the_same_letters:
            return each
    return nearest(word, known, _LIKENESS) if len(word) > 3 else None


def _spelling(terminal: str, lark: Lark) -> str:
    return "" if terminal in _TOKENS else keywords_of(lark.get_terminal(terminal).pattern.value)


def keywords_of(pattern: str) -> str:
    """A terminal's pattern without what it asks of the text around its words."""
    return pattern.partition("(?=")[0].replace(" +", " ").replace(r"\b", "")


def _accepted(parser: Any) -> set[str]:
    return set(parser.accepts()) if parser else set()


def _wanted(accepted: set[str], lark: Lark) -> str:
    """Empty where the choice is too wide to help."""
    if {"NUMBER", "NAME"} <= accepted:
        return tr("a number or a name")
    if "PLUS" in accepted:
        names: list[str] = [tr("an operator such as * or +")]
        names += [f"`{_spelling(each, lark)}`" for each in ("COLON", "ELSE") if each in accepted]
    else:
        names = sorted(_TOKENS.get(each) or f"`{_spelling(each, lark)}`" for each in accepted)
    if not names or len(names) > _CHOICES_NAMED:
        return ""
    return alternatives(names)
