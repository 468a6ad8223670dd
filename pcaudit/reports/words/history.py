"""What an archive shows, and what it cannot."""

import math
from collections.abc import Iterator

from pcaudit.audit.history.run import History, Meeting, Pair
from pcaudit.audit.results.leanings import RANGE_OF_MARKS
from pcaudit.core.groups import FEWEST_MEETINGS
from pcaudit.core.record import counted, listed
from pcaudit.reports.words.basics import shortened

UNITS = (
    "A party is a bidder, or a group of them. A leaning says how far an expert rated it above (+) or below (-) the "
    "other experts; most single ones lie between -1 and +1. q is the share of false alarms among findings this strong."
)
LIMITS = (
    "A finding is evidence, not proof. An honest, lasting taste for a firm's way of working looks the same as a "
    "favour, so the next step is to ask about ties to the firm."
)
_MOST_EXPERTS, _MOST_PARTIES = 15, 10


def _side(pair: Pair) -> str:
    return "above" if pair.direction == "favours" else "below"


def signed(leaning: float) -> str:
    return f"{leaning:+.1f}" if round(leaning, 1) else "0"


def headline(history: History) -> str:
    if not history.tested:
        return f"Nothing could be tested: no expert judged one party {FEWEST_MEETINGS} times."
    if history.findings:
        first, more = history.findings[0], len(history.findings) - 1
        text = f"{first.expert} keeps rating {first.party} {_side(first)} the other experts, more than chance explains."
        return text + f" {counted(more, 'more pair')} of an expert and a party showed the like." * bool(more)
    return "No lasting leaning was found. That does not show that everyone was fair."


def scope(history: History) -> Iterator[str]:
    summary = history.summary
    sizes = [counted(summary["experts"], "expert"), counted(summary["parties"], "party", "parties")]
    yield (
        f"{counted(summary['decisions'], 'decision')} with {listed(sizes)}. Of {counted(summary['pairs'], 'pair')} "
        f"of an expert and a party, {summary['tested']:,} share {FEWEST_MEETINGS} decisions or more, and were tested."
    )
    yield from _the_winners(history)
    if history.findings:
        yield f"On average, at most {history.settings.level:.0%} of such findings are false alarms."
    elif shown := summary["would_show"]:
        compared, marked = (shown["leaning"] * spread for spread in history.found.spreads)
        sizes = [f"rating a bid {math.exp(compared):.1f} times as high as colleagues do"] * bool(compared)
        sizes += [f"giving it {marked / RANGE_OF_MARKS:.0%} of the top mark more"] * bool(marked)
        yield (
            f"Over {shown['meetings']} decisions, as is usual, a mean leaning of {shown['leaning']:.1f} would have "
            f"shown about half of the time. That is like {' or '.join(sizes)}, every time."
        )


def _the_winners(history: History) -> Iterator[str]:
    if count := history.summary["without_weights"]:
        yield f"{counted(count, 'decision')} had no weights, so criteria count equally; the real winner may differ."


def claim(pair: Pair) -> str:
    return f"{pair.expert} {pair.direction} {pair.party}"


def account(pair: Pair, meetings: list[Meeting]) -> str:
    sign = 1 if pair.direction == "favours" else -1
    agreeing, won = sum(sign * one.leaning > 0 for one in meetings), [one for one in meetings if one.won]
    text = (
        f"{pair.expert} rated {pair.party} {_side(pair)} the others in {agreeing} of {len(meetings)} decisions, "
        f"with a mean leaning of {pair.leaning:+.1f}. {pair.party} won {len(won) or 'none'} of them."
    )
    for did_win, otherwise in ((True, "would not have won"), (False, "would have won")):
        if keys := [one.decision for one in meetings if one.decisive and one.won == did_win]:
            text += f" Without {pair.expert}, it {otherwise} {listed(keys, 5)}."
    return text + (f" {pair.expert} decided none." if not any(one.decisive for one in meetings) else "")


def outcome(meeting: Meeting) -> str:
    return ("won" if meeting.won else "lost") + ", but not without this expert" * meeting.decisive


def strongest(history: History, pair: Pair, most: int) -> list[Meeting]:
    """In the archive's order. Of many, those that the expert decided, and then those that lean furthest."""
    meetings = history.meetings(pair)
    kept = set(sorted(meetings, key=lambda one: (not one.decisive, -abs(one.leaning)))[:most])
    return [one for one in meetings if one in kept]


def the_map(history: History) -> tuple[list[str], dict[str, list[Pair | None]]]:
    """Parties, and a row for each expert. Of many, those in the strongest pairs."""
    experts = list(dict.fromkeys(pair.expert for pair in history.tested))[:_MOST_EXPERTS]
    parties = list(dict.fromkeys(pair.party for pair in history.tested))[:_MOST_PARTIES]
    pairs = {pair[:2]: pair for pair in history.tested}
    return parties, {expert: [pairs.get((expert, party)) for party in parties] for expert in experts}


def notes(history: History) -> list[str]:
    lines = shortened([f"Not read: {error}" for error in history.errors], 5)
    lines += shortened(
        [f"Left out: {key or 'answers of no decision'}, as {why}." for key, why in history.left_out.items()], 5
    )
    for kind, one in (("experts", "person"), ("parties", "party")):
        cure = f"If they are one {one}, say so with --{kind}."
        lines += shortened([f"{listed(some, 4)} were kept apart. {cure}" for some in history.respellings[kind]], 5)
    return lines
