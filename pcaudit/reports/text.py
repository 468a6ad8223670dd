"""Keep users' text as text, and lay it out in a terminal."""

import os
import re
import shlex
import textwrap
import unicodedata
from collections.abc import Iterator, Sequence

from pcaudit.core.names import common_start

# Control characters, overrides of the writing direction, and what neither UTF-8 nor XML can hold.
_UNSAFE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")
WIDTH = 80


def inert(text: str) -> str:
    """The text with anything that could steer a terminal spelled out, as \\x1b."""
    return _UNSAFE.sub(lambda found: ascii(found[0])[1:-1], text)


def command_line(words: Sequence[str], windows: bool = os.name == "nt") -> str:
    """Quoted for this machine's shell. Windows knows only double quotes, which no name of a file can hold."""
    if not windows:
        return shlex.join(words)
    return " ".join(word if re.fullmatch(r"[\w./\\:-]+", word) else f'"{word}"' for word in words)


def wrapped(text: str, first: str = "", indent: int | None = None) -> str:
    rest = " " * (len(first) if indent is None else indent)
    wrapper = textwrap.TextWrapper(WIDTH, initial_indent=first, subsequent_indent=rest, break_on_hyphens=False)
    # A number stays beside the word before it, as in Assessor 2. The mark for that cannot occur in inert text.
    return wrapper.fill(re.sub(r"(?<=[^\W\d]) (?=\d)", "\0", inert(text))).replace("\0", " ") + "\n"


def _width(text: str) -> int:
    if text.isascii():
        return len(text)
    return sum(0 if unicodedata.combining(c) else 1 + (unicodedata.east_asian_width(c) in "WF") for c in text)


def _fitted(text: str, width: int, right: bool) -> str:
    shown, keep = text, width // 2
    while _width(shown) > width:  # the middle goes, since names often differ only at their end
        shown, keep = f"{text[:keep]}~{text[len(text) - keep :]}", keep - 1
    gap = " " * (width - _width(shown))
    return gap + shown if right else shown + gap


def distinct(texts: Sequence[str], width: int) -> list[str]:
    """Texts that would look alike when cut to the width lose the words that they share instead."""
    alike: dict[str, set[str]] = {}
    for text in texts:
        alike.setdefault(_fitted(text, width, False), set()).add(text)
    shorter = {}
    for group in (sorted(group) for group in alike.values() if len(group) > 1):
        start = re.sub(r"\S{0,8}$", "", common_start(group))
        end = re.sub(r"\S{0,8}$", "", common_start([text[len(start) :][::-1] for text in group]))
        for text in group:
            shorter[text] = "~" * bool(start) + text[len(start) : len(text) - len(end)] + "~" * bool(end)
    return [shorter.get(text, text) for text in texts]


def columns(rows: Sequence[Sequence[str]], align: str, indent: str = "") -> Iterator[str]:
    """Lines of aligned cells; `align` has "<" or ">" for each column. Left-aligned columns give way to the width."""
    cells = [[inert(cell) for cell in row] for row in rows]
    widths = [max(map(_width, column)) for column in zip(*cells)]
    while sum(widths) + 2 * len(widths) - 2 + len(indent) > WIDTH:
        widest = max(range(len(widths)), key=lambda at: widths[at] * (align[at] == "<"))
        if widths[widest] <= 12:
            break
        widths[widest] = min(widths[widest] - 1, WIDTH)
    for row in zip(*map(distinct, zip(*cells), widths)):
        yield indent + "  ".join(map(_fitted, row, widths, (side == ">" for side in align))).rstrip() + "\n"


def short_names(names: Sequence[str], width: int) -> list[str]:
    """Names for the heads of narrow columns, still told apart."""
    return [_fitted(name, width, False).rstrip() for name in distinct(list(map(inert, names)), width)]
