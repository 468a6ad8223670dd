"""An archive's findings as a table, JSON, CSV or a page."""

import json
from collections.abc import Iterator

from pcaudit.audit.history.run import FIELDS, History, Pair
from pcaudit.audit.settings import SUSPICIOUS
from pcaudit.reports.data import csv_text
from pcaudit.reports.text import columns, short_names, wrapped
from pcaudit.reports.words import history as words
from pcaudit.reports.words.basics import p_text

REACH = 5  # the leaning at either end of a picture
_HALF = 12  # characters
_IN_FULL, _MEETINGS, _ROWS = 3, 8, 12


def as_table(history: History, whole: bool = False) -> Iterator[str]:
    yield wrapped(words.headline(history))
    yield wrapped(words.LIMITS) if history.findings else ""
    yield wrapped(" ".join(words.scope(history)))
    in_full = history.findings if whole else history.findings[:_IN_FULL]
    for pair in in_full:
        yield from _finding(history, pair, pair.meetings if whole else _MEETINGS)
    if rest := history.findings[len(in_full) :]:
        rows = [(words.claim(one), str(one.meetings), f"{one.leaning:+.1f}", p_text(one.q_value)) for one in rest]
        yield "\n"
        yield from columns([("Also found", "Decisions", "Leaning", "q"), *rows[:_ROWS]], "<>>>", "  ")
        yield "  For all of them in full, add --all.\n"
    if history.tested:
        parties, by_expert = words.the_map(history)
        yield "\nMean leanings, of the names that lean most. Only * is a finding.\n"
        cells = [[expert, *map(_cell, pairs)] for expert, pairs in by_expert.items()]
        yield from columns([["", *short_names(parties, 5)], *cells], "<" + ">" * len(parties))
    yield "\n"
    yield from (wrapped(line, "- ") for line in words.notes(history))
    yield wrapped(words.UNITS + f" {words.LIMITS}" * (not history.findings))


def _cell(pair: Pair | None) -> str:
    return f"{'*' * (pair.verdict == SUSPICIOUS)}{words.signed(pair.leaning)}" if pair else ""


def _finding(history: History, pair: Pair, most: int) -> Iterator[str]:
    yield "\n" + wrapped(f"{words.claim(pair)} (q = {p_text(pair.q_value)})")
    yield wrapped(words.account(pair, history.meetings(pair)), "  ")
    others = history.colleagues(pair)
    rows = [
        (one.decision, _strip(one.leaning, others[one.decision]), words.outcome(one))
        for one in words.strongest(history, pair, most)
    ]
    yield from columns([("", "lower       |      higher", "The party"), *rows], "<><", "  ")
    yield "  # is this expert, o each of the others, and | no leaning.\n"


def _strip(own: float, others: list[float]) -> str:
    strip = list("." * _HALF + "|" + "." * _HALF)
    for mark, leaning in (*(("o", other) for other in others), ("#", own)):
        strip[_HALF + round(_HALF * max(min(leaning / REACH, 1), -1))] = mark
    return "".join(strip)


def as_json(history: History) -> Iterator[str]:
    yield json.dumps(history.to_dict()) + "\n"


def as_csv(history: History) -> Iterator[str]:
    yield csv_text([FIELDS, *(pair[: len(FIELDS)] for pair in history.pairs)])


def as_html(history: History) -> Iterator[str]:
    from pcaudit.reports.html import environment

    yield environment().get_template("history.html").render(history=history, words=words, reach=REACH)


FORMATS = {"table": as_table, "json": as_json, "csv": as_csv, "html": as_html}
