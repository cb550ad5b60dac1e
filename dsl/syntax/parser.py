"""Text to statements, with every syntax error in the file."""

import io
import pickle
import re
import sys
from bisect import bisect_right
from collections.abc import Iterator
from contextlib import suppress
from functools import cache, lru_cache

import attrs
import lark
from lark import Lark, Token, Tree, UnexpectedInput

from sadzba.dsl import limits
from sadzba.dsl.core.statements import Cited
from sadzba.dsl.errors import Diagnostic, Mistake, Position, tr
from sadzba.dsl.syntax.amendment_builder import AmendmentBuilder
from sadzba.dsl.syntax.cache import language_version, save_entry, saved_entries
from sadzba.dsl.syntax.syntax_errors import explain_syntax_error
from sadzba.dsl.units import PLAIN_SIGNS
from sadzba.grammar import GRAMMAR_FILE

# A table row may stand at the margin, since it can start nothing.
_STATEMENT_START = re.compile(r"^[^\s#|]", re.MULTILINE)
_PARSER_ENTRY = "grammar.lark-cache"
_NOT_A_COMMENT = re.compile(r" *([^ #§@])")


@attrs.frozen
class ParsedFile:
    statements: tuple[Cited, ...]
    errors: tuple[Diagnostic, ...]
    # The text of the statements that could not be read, whose names must not be reported as unknown.
    unread: tuple[str, ...]


@cache
def lark_parser() -> Lark:
    """Built once, and then read from the cache for as long as the grammar, Lark and Python are the same."""
    grammar = GRAMMAR_FILE.read_text(encoding="utf-8")
    key = repr((grammar, lark.__version__, sys.version_info[:2])).encode()
    for saved in saved_entries(_PARSER_ENTRY, key):
        return Lark.load(io.BytesIO(saved))
    parser = Lark(grammar, parser="lalr", propagate_positions=True)
    parser.save(data := io.BytesIO())
    save_entry(_PARSER_ENTRY, key, data.getvalue())
    return parser


@lru_cache(maxsize=64)
def parse_bundled(text: str, file: str) -> ParsedFile:
    """Parsing is half of a load, and most decisions and every draft of one read the same bundled files."""
    name = re.sub(r"[^\w-]", "_", file) + ".parsed"
    key = language_version() + repr((file, text)).encode("utf-8", "backslashreplace")
    for saved in saved_entries(name, key):
        # What another version of a library pickled can raise anything.
        with suppress(Exception):
            parsed: ParsedFile = pickle.loads(saved)
            return parsed
    parsed = parse(text, file)
    with suppress(RecursionError):
        save_entry(name, key, pickle.dumps(parsed))
    return parsed


def parse(text: str, file: str) -> ParsedFile:
    statements: list[Cited] = []
    errors: list[Diagnostic] = []
    unread: list[str] = []
    for first_line, block in blocks(text.translate(PLAIN_SIGNS)):
        try:
            statements.extend(_parse_block(block, file, first_line))
        except Mistake as mistake:
            errors.append(mistake.diagnostic)
            unread.append(block)
            if len(errors) >= limits.ERRORS_REPORTED:
                break
    return ParsedFile(tuple(statements), tuple(errors), tuple(unread))


def blocks(text: str) -> Iterator[tuple[int, str]]:
    """Each statement's first line number and text."""
    starts = sorted({0, *(match.start() for match in _STATEMENT_START.finditer(text))})
    line = 1
    for start, end in zip(starts, [*starts[1:], len(text)], strict=True):
        block = text[start:end]
        if any(each.strip(" ")[:1] not in ("", "#") for each in block.split("\n")):
            yield line, block
        line += block.count("\n")


def _parse_block(block: str, file: str, first_line: int) -> tuple[Cited, ...]:
    cited_lines = _cited_lines(block, file, first_line)
    try:
        tree = lark_parser().parse(block)
    except UnexpectedInput as error:
        raise explain_syntax_error(error, block, file, first_line, lark_parser()) from None
    if _depth(tree) > limits.EXPRESSION_DEPTH:
        raise Mistake(
            Position(file, first_line, 1, first_line, 2),
            tr("this statement nests more than {limit} levels deep", limit=limits.EXPRESSION_DEPTH),
            tr("give its parts names of their own"),
        )
    built = AmendmentBuilder(file, first_line, _citations(tree, cited_lines)).transform(tree)
    return built if isinstance(built, tuple) else (built,)


def _depth(tree: Tree[Token]) -> int:
    depth, level = 0, [tree]
    while level:
        # A chain such as a < b < c becomes one level for each link.
        depth += max(len(node.children) // 2 if node.data == "comparison" else 1 for node in level)
        level = [child for node in level for child in node.children if isinstance(child, Tree)]
    return depth


@cache
def _citation_scanner() -> re.Pattern[str]:
    string, comment, citation = (
        lark_parser().get_terminal(name).pattern.to_regexp() for name in ("STRING", "COMMENT", "CITATION")
    )
    return re.compile(f"{string}|{comment}|(?P<citation>{citation})")


def _cited_lines(block: str, file: str, first_line: int) -> dict[int, list[str]]:
    """Nothing but a comment follows a citation, or the `/ 3` of `§ 2 / 3` would join the formula."""
    found: dict[int, list[str]] = {}
    for number, line in enumerate(block.split("\n"), 1):
        for match in _citation_scanner().finditer(line):
            if not match["citation"]:
                continue
            if (rest := _NOT_A_COMMENT.match(line, match.end())) is not None:
                at = first_line + number - 1
                if block.startswith("renumber "):
                    sign = Position(file, at, match.start() + 1, at, match.start() + 2)
                    fix = tr("write it as: renumber A.I.7 to A.I.8")
                    raise Mistake(sign, tr("here a clause has no § before it"), fix)
                raise Mistake(
                    Position(file, at, rest.start(1) + 1, at, len(line) + 1),
                    tr("a citation ends its line, and has no spaces in it"),
                    tr("write the clause as § A.II.3.a, at the end of the line"),
                )
            found.setdefault(number, []).extend(each.strip(" .") for each in match[0][1:].split(","))
    return found


def _citations(tree: Tree[Token], cited_lines: dict[int, list[str]]) -> dict[int, str]:
    """The citation of the statement and of each of its clauses, by where that starts in the block."""
    if tree.data == "replacement" and isinstance(tree.children[0], Tree):
        tree = tree.children[0]
    clauses = [each for each in tree.children if isinstance(each, Tree) and each.data.endswith("_clause")]
    owners = {each.meta.line: each.meta.start_pos for each in reversed([tree, *clauses])}
    lines = sorted(owners)
    found: dict[int, list[str]] = {}
    for number, cites in cited_lines.items():
        found.setdefault(owners[lines[max(0, bisect_right(lines, number) - 1)]], []).extend(cites)
    return {owner: ", ".join(cites) for owner, cites in found.items()}
