"""Results as mathematics: words, LaTeX for a paper, and Markdown for a notebook.

A result's ``_repr_markdown_`` is a `notebook` of `text`, `math` and `table` blocks. Whatever a user
wrote goes through `text`.
"""

import re
from collections.abc import Iterable, Sequence

from topent._maps.words.kneading import symbol_name


def text(words: object) -> str:
    """Markdown that shows these characters as they are: no HTML, links or mathematics."""
    line = " ".join(str(words).split())
    escaped = re.sub(r"[^\w ,;=]|_", lambda match: f"&#{ord(match[0])};", line)
    # MathJax reads the finished page, but never looks for a delimiter's mate across elements.
    return re.sub(r"&#(36|92);", r"<span>\g<0></span>", escaped)


def math(latex: str) -> str:
    return f"$${latex}$$"


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """A table of cells that are already Markdown."""
    return "\n".join(f"| {' | '.join(row)} |" for row in (header, ["---"] * len(header), *rows))


def notebook(*blocks: str) -> str:
    return "\n\n".join(filter(None, blocks))


def latex_matrix(rows: Iterable[Iterable[int]]) -> str:
    body = r" \\ ".join(" & ".join(map(str, row)) for row in rows)
    return rf"\begin{{pmatrix}} {body} \end{{pmatrix}}"


def polynomial(terms: Iterable[tuple[int, int]], variable: str, *, latex: bool = False) -> str:
    """The sum of these (power, coefficient) terms, in the order given."""
    written = ""
    for power, coefficient in terms:
        if coefficient:
            exponent = "" if power == 1 else f"^{{{power}}}" if latex else f"^{power}"
            size = "" if power and abs(coefficient) == 1 else str(abs(coefficient))
            plus, minus = (" + ", " - ") if written else ("", "-")
            written += (plus if coefficient > 0 else minus) + size
            written += variable + exponent if power else ""
    return written or "0"


def word(places: Sequence[int], cycle: int | None = None, *, is_unimodal: bool) -> str:
    """A word in L, C and R, or else in I1, c1, I2, ... It repeats from index ``cycle`` on."""
    names = ["LCR"[place] if is_unimodal else symbol_name(place) for place in places]
    gap = "" if is_unimodal else " "
    return gap.join(names if cycle is None else [*names[:cycle], f"({gap.join(names[cycle:])})"])
