"""A short report, as plain text and as HTML."""

import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from html import escape

_WIDTH = 79
# No colour is set, so that the report follows a light or a dark page. Jupyter leaves
# dollar signs alone inside these two classes.
_BOX = (
    '<div class="tex2jax_ignore mathjax_ignore" style="max-width:46em;line-height:1.45;'
    "border:1px solid rgba(128,128,128,.45);border-radius:6px;padding:.7em 1em;"
    'overflow-wrap:anywhere">'
)
_RULE = "border-top:1px solid rgba(128,128,128,.25)"


@dataclass(frozen=True)
class Section:
    """A heading of at most ten letters, some sentences, and perhaps a list or table.

    The table maps each column's heading to its cells. Its first column holds names,
    and the others figures. All of it is plain text.
    """

    heading: str
    text: str
    table: dict[str, list[str]] | None = None
    items: Sequence[str] = ()


@dataclass(frozen=True, repr=False)
class Summary:
    """What a test compared, under which design, and what it found.

    ``print`` shows it as plain text, and a notebook shows it as HTML.
    """

    title: str
    sections: Sequence[Section]

    def __repr__(self) -> str:
        indent = 2 + max(len(section.heading) for section in self.sections)
        lines = [self.title, "=" * len(self.title)]
        for section in self.sections:
            lines += textwrap.wrap(
                section.text,
                _WIDTH,
                initial_indent=section.heading.ljust(indent),
                subsequent_indent=" " * indent,
                break_on_hyphens=False,
            )
            for item in section.items:
                lines += textwrap.wrap(
                    item,
                    _WIDTH,
                    initial_indent=" " * indent + "- ",
                    subsequent_indent=" " * (indent + 2),
                    break_on_hyphens=False,
                )
            if section.table:
                lines += [" " * (indent + 2) + row for row in _text_rows(section.table)]
        return "\n".join(lines).replace("\N{NO-BREAK SPACE}", " ")

    def _repr_html_(self) -> str:
        parts = [_BOX, f'<div style="font-weight:700">{escape(self.title)}</div>']
        for section in self.sections:
            parts.append(
                '<div style="display:flex;flex-wrap:wrap;column-gap:1em;'
                f'margin-top:.45em;padding-top:.45em;{_RULE}">'
                '<div style="flex:0 0 6em;font-weight:600">'
                f"{escape(section.heading)}</div>"
                f'<div style="flex:1 1 18em;min-width:0">{escape(section.text)}'
                f"{_html_list(section.items) if section.items else ''}"
                f"{_html_table(section.table) if section.table else ''}</div></div>"
            )
        return "".join(parts) + "</div>"


def _text_rows(table: dict[str, list[str]]) -> list[str]:
    columns = []
    for place, (heading, cells) in enumerate(table.items()):
        width = max(map(len, [heading, *cells]))
        pad = str.rjust if place else str.ljust
        columns.append([pad(cell, width) for cell in [heading, *cells]])
    return ["  ".join(row).rstrip() for row in zip(*columns, strict=True)]


def _html_list(items: Sequence[str]) -> str:
    entries = "".join(f"<li><bdi>{escape(item)}</bdi></li>" for item in items)
    return f'<ul style="margin:.3em 0;padding-left:1.2em">{entries}</ul>'


def _html_table(table: dict[str, list[str]]) -> str:
    def row(cells: Sequence[str], tag: str) -> str:
        sides = ["left"] + ["right;overflow-wrap:normal"] * (len(cells) - 1)
        return "".join(
            f'<{tag} style="padding:.15em .6em;border:0;text-align:{side}">'
            f"<bdi>{escape(cell)}</bdi></{tag}>"
            for cell, side in zip(cells, sides, strict=True)
        )

    rows = zip(*table.values(), strict=True)
    body = "".join(f'<tr style="{_RULE}">{row(cells, "td")}</tr>' for cells in rows)
    return (
        '<div style="overflow-x:auto"><table style="border-collapse:collapse;'
        'margin:.4em 0 .2em;table-layout:auto;font-size:inherit;color:inherit">'
        f"<thead><tr>{row(list(table), 'th')}</tr></thead><tbody>{body}</tbody>"
        "</table></div>"
    )
