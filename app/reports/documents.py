"""A report as blocks, written out for the terminal, as Markdown or as a self-contained HTML page."""

import re
import textwrap
from collections.abc import Iterator, Sequence
from decimal import Decimal
from html import escape

import attrs

from sadzba.dsl.errors import printable
from sadzba.reports.columns import aligned

_WIDTH = 118
_STYLE = """
:root { color-scheme: light dark; --rule: #8885; --up: #c2410c; --down: #0f766e }
body { font: 15px/1.45 system-ui, sans-serif; max-width: 72rem; margin: 2rem auto; padding: 0 1rem }
h1 { font-size: 1.5rem } h2 { font-size: 1.15rem; margin-top: 2rem }
table { border-collapse: collapse; display: block; overflow-x: auto }
th, td { padding: .2rem .7rem; border-bottom: 1px solid var(--rule); text-align: left; vertical-align: top }
.number { text-align: right; white-space: nowrap; font-variant-numeric: tabular-nums }
li { margin: .3rem 0 } small { display: block; opacity: .7 }
svg { width: 100%; max-width: 48rem; font-size: 13px; fill: currentColor }
.up { fill: var(--up) } .down { fill: var(--down) } line { stroke: var(--rule) }
"""


@attrs.frozen
class Heading:
    text: str


@attrs.frozen
class Item:
    """A point of a list, with a remark in small print."""

    text: str
    remark: str = ""


@attrs.frozen
class Footnote:
    """A paragraph that stands apart from the list above it."""

    text: str


@attrs.frozen
class Table:
    """A row that is one text is a heading within the table. `numbers` are the columns set to the right."""

    header: Sequence[str]
    rows: Sequence[Sequence[str] | Heading]
    numbers: Sequence[int] = ()


@attrs.frozen
class Chart:
    """Bars to both sides of zero, each with its label and its figure as shown. Only a page draws it."""

    title: str
    bars: Sequence[tuple[str, Decimal, str]]


Block = Heading | Item | Footnote | Table | Chart | str


@attrs.frozen
class Document:
    title: str
    blocks: Sequence[Block]
    lang: str = "en"

    def text(self) -> str:
        lines = [self.title, *(line for block in self.blocks for line in _text(block))]
        return "".join(printable(line).rstrip() + "\n" for line in lines)

    def markdown(self) -> str:
        text = f"# {_literal(self.title)}\n" + "".join(map(_markdown, self.blocks))
        return re.sub(r"\n{3,}", "\n\n", text).rstrip() + "\n"

    def html(self) -> str:
        return html_page(self.title, html_of(self.blocks), self.lang)


def html_page(title: str, body: str, lang: str, style: str = "") -> str:
    """A page that needs no other file. `body` is markup, and `style` adds to the common one."""
    title = escape(printable(title))
    return (
        f'<!doctype html>\n<html lang="{lang}">\n<head>\n<meta charset="utf-8">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f"<title>{title}</title>\n<style>{_STYLE}{style}</style>\n</head>\n"
        f"<body>\n<h1>{title}</h1>\n{body}\n</body>\n</html>\n"
    )


def html_of(blocks: Sequence[Block]) -> str:
    return "\n".join(map(_html, blocks)).replace("</ul>\n<ul>", "\n")


def _wrapped(text: str, indent: str, hanging: str) -> list[str]:
    return textwrap.wrap(
        text, _WIDTH, initial_indent=indent, subsequent_indent=hanging, break_on_hyphens=False
    )


def _text(block: Block) -> Iterator[str]:
    match block:
        case str():
            yield from _wrapped(block, "", "")
        case Heading():
            yield from ("", block.text)
        case Footnote():
            yield from ("", *_wrapped(block.text, "", ""))
        case Item():
            remark = f"  [{block.remark}]" if block.remark else ""
            yield from _wrapped(block.text + remark, "  ", "      ")
        case Table():
            cells = [block.header, *(row for row in block.rows if not isinstance(row, Heading))]
            has_headings = any(isinstance(row, Heading) for row in block.rows)
            lines = iter(aligned(cells, block.numbers, "    " if has_headings else "  "))
            yield next(lines)
            for row in block.rows:
                if isinstance(row, Heading):
                    yield from _wrapped(row.text, "  ", "      ")
                else:
                    yield next(lines)


def _literal(text: str) -> str:
    """Text that Markdown shows as it is. An underscore within a word is safe."""
    return re.sub(r"[\\`*\[\]<>|&~#$!]|(?<![^\W_])_|_(?![^\W_])", r"\\\g<0>", printable(text))


def _markdown(block: Block) -> str:
    match block:
        case str():
            return f"\n{_literal(block)}\n\n"
        case Footnote():
            return _markdown(block.text)
        case Heading():
            return f"\n## {_literal(block.text)}\n\n"
        case Item():
            remark = f" *({_literal(block.remark)})*" if block.remark else ""
            return f"- {_literal(block.text)}{remark}\n"
        case Table():
            width = len(block.header)
            rows = [
                list(map(_literal, block.header)),
                ["---:" if at in block.numbers else "---" for at in range(width)],
                *(
                    [f"**{_literal(row.text)}**", *[""] * (width - 1)]
                    if isinstance(row, Heading)
                    else list(map(_literal, row))
                    for row in block.rows
                ),
            ]
            return "\n" + "".join(f"| {' | '.join(row)} |\n" for row in rows) + "\n"
    return ""


def _element(tag: str, text: str, attributes: str = "") -> str:
    return f"<{tag}{attributes}>{escape(printable(text))}</{tag}>"


def _html(block: Block) -> str:
    match block:
        case str():
            return _element("p", block)
        case Footnote():
            return _html(block.text)
        case Heading():
            return _element("h2", block.text)
        case Item():
            remark = _element("small", block.remark) if block.remark else ""
            return f"<ul><li>{_element('span', block.text)}{remark}</li></ul>"
        case Table():
            rows = [_row(block, "th", block.header), *(_row(block, "td", row) for row in block.rows)]
            return "<table>\n" + "".join(f"<tr>{row}</tr>\n" for row in rows) + "</table>"
    return _svg(block)


def _row(table: Table, tag: str, row: Sequence[str] | Heading) -> str:
    if isinstance(row, Heading):
        return _element("th", row.text, f' colspan="{len(table.header)}"')
    cells = []
    for column, text in enumerate(row):
        cells.append(_element(tag, text, ' class="number"' if column in table.numbers else ""))
    return "".join(cells)


def _svg(chart: Chart) -> str:
    left, span, step = 210, 430, 24
    values = [0.0, *(float(value) for _, value, _ in chart.bars)]
    scale = span / (max(values) - min(values) or 1)
    zero, height = left - min(values) * scale, step * len(chart.bars)
    shapes = [_element("title", chart.title), f'<line x1="{zero:.1f}" x2="{zero:.1f}" y1="0" y2="{height}"/>']
    for at, (label, value, shown) in enumerate(chart.bars):
        length, top = abs(float(value)) * scale, at * step
        shapes += [
            _element("text", label[:30], f' x="{left - 10}" y="{top + 16}" text-anchor="end"'),
            f'<rect class="{"up" if value > 0 else "down"}" x="{zero - length * (value < 0):.1f}" '
            f'y="{top + 3}" width="{length:.1f}" height="{step - 6}"/>',
            _element("text", shown, f' x="{zero + length * (value > 0) + 6:.1f}" y="{top + 16}"'),
        ]
    return f'<svg role="img" viewBox="0 0 770 {height}">\n' + "\n".join(shapes) + "\n</svg>"
