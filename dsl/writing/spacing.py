"""Indents and spaces the lines of one statement. What lines up across lines is left to the formatter."""

import re
from collections import defaultdict
from itertools import pairwise

import attrs
from lark import Token, Tree

from sadzba.dsl.syntax.parser import lark_parser
from sadzba.dsl.units import PLAIN_SIGNS

INDENT = "  "
# With the *_clause rules, the parts of a statement that two spaces set off from what stands before them.
_PARTS = {
    *("operator", "ico", "issued", "valid", "amends", "follows", "partial"),
    *("default", "at_most", "summed", "once", "instead_of", "written_after"),
    *("label", "needs", "opening", "example_part"),
    *("until_amended", "regime_lines", "regime_condition", "provided", "suggestion"),
}
# The statements in which a text is such a part too.
_LABELLED = ("input", "reading", "line", "note", "regime")
_CALLS = ("call", "rounding", "variant", "aggregate", "count")


@attrs.frozen
class Line:
    indent: str = ""
    # The code, cut where two spaces belong.
    parts: tuple[str, ...] = ()
    # A table row has cells instead.
    cells: tuple[str, ...] = ()
    citation: str = ""
    comment: str = ""


def loose_line(text: str, indent: str = "") -> Line:
    """A blank line or a comment. A comment at the margin stays there."""
    plain = text.translate(PLAIN_SIGNS)
    if "#" not in plain:
        return Line()
    return Line(indent * plain.startswith(" "), comment=text[plain.index("#") :].rstrip())


def statement_lines(block: str) -> tuple[str, list[Line]]:
    """The grammar's name for a statement that parses, and its lines, broken where they were."""
    statement = _Statement(block)
    return statement.kind, statement.lines()


class _Statement:
    def __init__(self, block: str) -> None:
        self._block = block
        plain = block.translate(PLAIN_SIGNS)
        parser = lark_parser().parse_interactive(plain)
        tokens = list(parser.iter_parse())
        tree: Tree[Token] = parser.feed_eof(tokens[-1])  # type: ignore[no-untyped-call]
        self._first_line = tree.meta.line
        if tree.data == "replacement" and isinstance(tree.children[0], Tree):
            tree = tree.children[0]
        self.kind = str(tree.data)
        self._tokens: dict[int | None, list[Token]] = defaultdict(list)
        for token in tokens:
            self._tokens[token.line].append(token)

        parts = [each for each in tree.children if isinstance(each, Tree) and self._is_part(each)]
        self._part_starts = {each.meta.start_pos for each in parts}
        self._part_starts.update(_start(each) for each in tokens if each.type == "ABOUT")
        if self.kind in ("extension", "exceptions", "repeal") and parts:
            # `extend name unless …` reads as one sentence.
            self._part_starts.discard(parts[0].meta.start_pos)
        self._deeper_lines = {
            line
            for each in parts
            if each.meta.line > self._first_line and each.data != "text"
            for line in range(each.meta.line + 1, each.meta.end_line + 1)
        }
        # The starts of a function's name and of a sign, after which no space comes.
        self._prefixes = {
            each.meta.start_pos for each in tree.iter_subtrees() if each.data in (*_CALLS, "minus")
        }
        # `X4-D1` is a word to the checker, though a subtraction to the grammar.
        self._hyphens = {match.start() for match in re.finditer(r"(?<=\w)-(?=\w)", plain)}

    def _is_part(self, node: Tree[Token]) -> bool:
        is_label = node.data == "text" and self.kind in _LABELLED
        return is_label or node.data in _PARTS or node.data.endswith("_clause")

    def lines(self) -> list[Line]:
        texts = self._block.removesuffix("\n").split("\n")
        return [self._line(number, text) for number, text in enumerate(texts, 1)]

    def _line(self, number: int, text: str) -> Line:
        indent = INDENT * ((number > self._first_line) + (number in self._deeper_lines))
        tokens = self._tokens[number]
        end = (tokens[-1].end_column or 1) - 1 if tokens else 0
        citations = text[end:].translate(PLAIN_SIGNS).partition("#")[0]
        loose = loose_line(text[end:], indent)
        if not tokens and not citations.strip():
            return loose
        line = Line(indent or INDENT * (not tokens), citation=_citation(citations), comment=loose.comment)
        if not tokens:
            return line
        if tokens[0].type == "ROW":
            return attrs.evolve(line, cells=tuple(cell.strip(" ") for cell in tokens[0][1:-1].split("|")))
        return attrs.evolve(line, parts=self._parts(tokens))

    def _parts(self, tokens: list[Token]) -> tuple[str, ...]:
        parts = [[self._spelling(tokens[0])]]
        for left, right in pairwise(tokens):
            if _start(right) in self._part_starts:
                parts.append([])
            elif not self._touch(left, right):
                parts[-1].append(" ")
            parts[-1].append(self._spelling(right))
        return tuple(map("".join, parts))

    def _touch(self, left: Token, right: Token) -> bool:
        if right.type == "UNIT" or self._hyphens & {_start(left), _start(right)}:
            return left.end_pos == right.start_pos
        return (
            left.type == "LPAR" or right.type in ("RPAR", "COMMA", "COLON") or _start(left) in self._prefixes
        )

    def _spelling(self, token: Token) -> str:
        """A text keeps its typography; elsewhere pasted spaces and dashes become plain ones."""
        if token.type == "STRING" or token.startswith('"'):
            return self._block[token.start_pos : token.end_pos]
        return token.rstrip(" ") if token.type in ("VALUE", "ROW") else " ".join(token.split())


def _start(token: Token) -> int:
    return token.start_pos or 0


def _citation(text: str) -> str:
    """`§A.1,A.2 § B` as `§ A.1, A.2, B`, with the sign that the author chose."""
    clauses = re.findall(r"[^\s,§@]+", text)
    return f"{text.lstrip()[0]} {', '.join(clauses)}" if clauses else ""
