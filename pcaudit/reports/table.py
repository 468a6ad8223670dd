"""The audit for a terminal: 80 columns, no colour, the decision first, and the unremarkable folded away."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from pcaudit.audit.decisions import Decision
from pcaudit.audit.evidence.matrices import Result
from pcaudit.audit.gate.verdict import Ruling
from pcaudit.audit.report import Report
from pcaudit.audit.screening.remarks import Remark
from pcaudit.core.record import counted
from pcaudit.core.stacks import chunks
from pcaudit.reports.outline import Outline
from pcaudit.reports.text import columns, inert, short_names, wrapped
from pcaudit.reports.words import basics, decisions, panels, run, screening, tender, went_in
from pcaudit.reports.words.basics import number, p_text, shortened, title
from pcaudit.reports.words.findings import Finding, favourite

_SMALL_RUN = 40  # matrices
_POINTS_ACROSS = 6


class Room(NamedTuple):
    """How many of each thing are shown."""

    in_full: int
    rows: int
    lines: int


_FOLDED, _SMALL, _ALL = Room(in_full=2, rows=6, lines=3), Room(in_full=5, rows=_SMALL_RUN, lines=10), Room(*[10**9] * 3)


def render(report: Report, ruling: Ruling | None, whole: bool = False) -> Iterator[str]:
    outline = Outline(report)
    small = len(report.results) <= _SMALL_RUN and not outline.has_result
    room = _ALL if whole else _SMALL if small else _FOLDED
    if ruling:
        yield from brief(report, ruling)
    elif not outline.has_result:
        yield wrapped(run.headline(report))
        yield from _bullets(map(screening.headline, outline.headlines), room.lines)
    yield from (wrapped(line) for line in ([] if ruling else shortened(went_in.doubts(report), room.rows)))
    for_a_chair = outline.has_result and not whole
    sections = (
        _decisions(outline, room),
        *(
            [_beside_the_decision(outline, room)]
            if for_a_chair
            else [_questions(outline, room), _findings(outline, room)]
        ),
        _screening(outline, room),
        _matrices(outline) if whole or small else (),
        _bullets(run.left_aside(report), max(room.lines, 8)),
        _closing(report, whole, for_a_chair),
    )
    texts = filter(None, map("".join, sections))
    yield ("\n" if ruling or not outline.has_result else "") + "\n".join(texts)


def brief(report: Report, ruling: Ruling) -> Iterator[str]:
    """What the gate prints."""
    outline = Outline(report)
    yield wrapped(run.outcome(ruling))
    yield from (wrapped(line, "- ") for line in [*shortened(run.reasons(ruling), 4), *run.waivers(ruling)])
    several = len(outline.decisions) > 1
    yield from map(
        wrapped, shortened([f"{title(d)}: " * several + decisions.standing(d) for d in outline.decisions], 2)
    )
    yield from (wrapped(line, indent=2) for line in went_in.of_run(report))
    failed = {id(failure.subject) for failure in ruling.failures}
    notes = [screening.headline(remark) for remark in outline.headlines if id(remark) not in failed]
    notes += panels.notes(outline.panels)
    yield from (wrapped(line, "Note: ") for line in shortened(notes, 3))
    yield wrapped(("Single sets of answers: " if outline.has_result else "") + run.headline(report))


def _bullets(lines: Iterable[str], most: int, indent: str = "") -> Iterator[str]:
    lines = list(lines)
    yield from (wrapped(line, f"{indent}- ") for line in lines[:most])
    yield _more(lines, most, indent)


def _more(items: Sequence[object], shown: int, indent: str = "  ") -> str:
    return f"{indent}... and {len(items) - shown:,} more\n" if len(items) > shown else ""


def _decisions(outline: Outline, room: Room) -> Iterator[str]:
    found = outline.decisions
    in_full = found if len(found) <= room.in_full else [one for one in found[: room.in_full] if one.suspect]
    if len(in_full) < len(found):
        tested, level = sum(one.p_value is not None for one in found), outline.report.settings.level
        suspicious = f"{sum(bool(one.suspect) for one in found):,} of {counted(tested, 'tested decision')} suspicious"
        yield wrapped(f"{suspicious}; chance gives up to about {tested * level:.2g}.")
        rows = [
            (title(one), one.winner or "-", number(one.margin), p_text(one.p_value), one.verdict)
            for one in found[: 2 * room.rows]
        ]
        yield from columns([("", "Winner", "Margin", "p", "Verdict"), *rows], "<<>><", "  ")
        yield _more(found, len(rows)) + "\n" * bool(in_full)
    yield "\n".join(
        "".join(_decision(one, room, outline.headlines * (outline.has_result and one is found[0]))) for one in in_full
    )
    if not in_full and outline.has_result:
        yield from (wrapped(line, indent=2) for line in went_in.of_run(outline.report))
        yield from _bullets(map(screening.headline, outline.headlines), room.lines)


def _decision(decision: Decision, room: Room, headlines: list[Remark]) -> Iterator[str]:
    yield wrapped(f"{title(decision)}, {decisions.size(decision)}: {decisions.status(decision)}", indent=4)
    yield from (wrapped(line, "  ", 4) for line in decisions.opening(decision, in_brief=room is not _ALL))
    yield from (wrapped(line, "  ", 4) for line in went_in.of_decision(decision))
    yield from _bullets(map(screening.headline, headlines), room.lines, "  ")
    if decision.supply:
        yield "  For a result, save these lines in a file and give it to --decision:\n"
        yield from (f"    {inert(line)}\n" for line in decision.supply.splitlines())
    if decision.totals:
        yield from _points(decision, room)
    elif decision.weights and decision.stability:
        rest, names = decision.without_suspects, decisions.ranked(decision)
        shares = {"Score": decision.weights} | ({"Without those named": rest.weights} if rest else {})
        rows = [[name, *(f"{column[name]:.1%}" for column in shares.values())] for name in names[: room.rows]]
        yield "\n"
        yield from columns([["", *shares], *rows], "<" + ">" * len(shares), "  ")
        yield _more(names, room.rows)
    in_full = [*decisions.asks(decision, room.lines), decisions.leanings(decision)]
    lines = in_full if room is _ALL else [decisions.ask_in_brief(decision)]
    lines += [f"Note: {note}." for note in decision.notes]
    if room is _ALL:
        flips = (one for one in decision.sensitivity if one.flips_at is not None)
        lines += [
            f"{one.criterion} weighs {one.weight:.1%}; at {one.flips_at:.1%}, {one.to} draws level." for one in flips
        ]
    yield "\n" * any(lines)
    yield from (wrapped(line, "  ", 4) for line in lines if line)


def _points(decision: Decision, room: Room) -> Iterator[str]:
    """Many criteria are shown a few at a time."""
    rows = tender.points_table(decision)
    for some in chunks(range(1, len(rows[0])), _POINTS_ACROSS):
        part = [[row[0], *(row[at] for at in some)] for row in rows[: 2 + 2 * room.rows]]
        part[0][1:] = short_names(part[0][1:], 60 // len(some) - 2)
        yield "\n"
        yield from columns(part, "<" + ">" * len(some), "  ")
    yield _more(rows[2:], 2 * room.rows)


def _beside_the_decision(outline: Outline, room: Room) -> Iterator[str]:
    """Of its questions and single answers, only what the decision's own lines do not tell."""
    if not any(decision.suspect for decision in outline.decisions):
        lines = [f"{title(panel)}: {panels.push(panel)}" for panel in outline.pushed]
        lines += [f"{title(result)}: {Finding(result).claim}" for result in outline.findings if outline.beyond_chance]
        yield wrapped(outline.chance_note) if outline.chance_note else ""
        yield from _bullets(lines, room.lines)
    yield from _bullets(panels.notes(outline.panels), room.lines)


def _questions(outline: Outline, room: Room) -> Iterator[str]:
    found = outline.panels
    if room is _ALL or (not outline.has_result and len(found) <= room.in_full):
        in_full = found
    else:
        in_decision = any(decision.suspect for decision in outline.decisions)
        in_full = [] if in_decision else outline.pushed[: room.in_full]
    for panel in in_full:
        yield "\n" * (panel is not found[0])
        yield wrapped(f"{title(panel)}: {outline.verdict(panel)}{_p(panel.p_value)}")
        yield from (wrapped(line, "  ", 4) for line in panels.sentences(panel))
    if rest := found[len(in_full) :]:
        yield "\nOther questions, worst first\n" if in_full else "Questions, worst first\n"
        rows = [(title(p), p.winner or "tie", p_text(p.p_value), outline.verdict(p)) for p in rest]
        yield from columns([("", "First", "p", "Verdict"), *rows[: room.rows]], "<<><", "  ")
        yield _more(rest, room.rows)
        notes = panels.notes(rest)
        notes += [f"{title(p)}: {line}" for p in rest if not outline.has_result for line in went_in.votes(p)]
        yield from _bullets(notes, room.lines, "  ")


def _findings(outline: Outline, room: Room) -> Iterator[str]:
    if outline.has_result:
        yield wrapped(outline.chance_note or f"Single sets of answers: {run.headline(outline.report)}")
    found = outline.findings + (outline.chance_findings if room is _ALL else [])
    # Without evidence in the run as a whole, a long run's flags are what chance gives.
    shown = room.in_full if room is not _FOLDED else 1 if outline.has_result else room.in_full * outline.beyond_chance
    yield "Findings, strongest first\n" * bool(found and not outline.has_result)
    for place, result in enumerate(found[:shown], 1):
        yield from _finding(place, result, outline)
    if rows := [(title(r), r.suspect.promoted, r.suspect.over, p_text(r.p_value)) for r in found[shown:] if r.suspect]:
        yield from columns([("Also flagged" if shown else "", "Raises", "Over", "p"), *rows[: room.rows]], "<<<>", "  ")
        yield _more(rows, room.rows)


def _finding(place: int, result: Result, outline: Outline) -> Iterator[str]:
    finding, indent = Finding(result), " " * 4
    yield wrapped(title(result) + _p(result.p_value) + ", within chance" * outline.is_chance(result), f"{place:>2}. ")
    assert result.p_value
    yield wrapped(f"{finding.claim} {basics.by_chance(result)}", indent)
    if rows := [row[:6] for row in finding.rows]:
        rows[0][1:] = short_names(rows[0][1:], 56 // (len(rows[0]) - 1) - 2)
        yield from columns(rows, "<" + ">" * (len(rows[0]) - 1), indent + "  ")
    yield from (wrapped(line, indent + "- ") for line in shortened(list(finding.cells()), 8))
    yield wrapped(finding.estimate, indent)
    yield wrapped(f"Ask: {finding.question}", indent)
    yield wrapped(f"Innocent explanations: {finding.innocent}", indent)
    if finding.guess:
        yield wrapped(f"This rests on a guess: {finding.guess}.", indent)


def _screening(outline: Outline, room: Room) -> Iterator[str]:
    remarks = outline.report.screening
    told = outline.has_result and room is not _ALL and len(outline.headlines) == len(remarks) <= room.lines
    if (not remarks or told) and not outline.inconsistent:
        return
    yield wrapped(f"Screening. {screening.NO_ACCUSATION}")
    yield from (wrapped(line, "  ", 4) for line in screening.by_kind(remarks))
    singly = [remark for remark in remarks if not screening.is_headline(remark)] if room is _ALL else outline.notable
    yield from _bullets(map(screening.sentence, singly), room.lines, "  ")
    if outline.inconsistent:
        yield f"  CR above 0.1: {len(outline.inconsistent):,}\n"
        most = room.lines if room is not _FOLDED else 1
        yield from _bullets((f"{title(result)}: {text}" for result, text in outline.inconsistent), most, "  ")


def _matrices(outline: Outline) -> Iterator[str]:
    rows = [
        (title(r), favourite(r), number(r.cr), p_text(r.p_value), outline.verdict(r)) for r in outline.report.results
    ]
    return columns([("Matrix", "First", "CR", "p", "Verdict"), *rows], "<<>><")


def _closing(report: Report, whole: bool, for_a_chair: bool) -> Iterator[str]:
    if not for_a_chair:
        yield "" if report.only_marks else wrapped(" ".join(basics.GLOSSARY))
        yield wrapped(f"For an analyst: {run.method(report)}")
    if not for_a_chair or len(report.decisions) > _FOLDED.in_full:  # a decision's own lines say as much
        yield wrapped(basics.CAUTION)
    yield from map(wrapped, run.see_history(report))
    yield "" if whole else "For everything, add --all, or write a page with -o report.html.\n"


def _p(p_value: float | None) -> str:
    return "" if p_value is None else f" (p = {p_text(p_value)})"
