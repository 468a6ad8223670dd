"""A panel's result, and what it rests on."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from pcaudit.audit.evidence.duplicates import Copies
from pcaudit.audit.fragility.exposure import BY_ONE_EXPERT, Exposure
from pcaudit.audit.panels import Panel
from pcaudit.core.record import counted, listed
from pcaudit.reports.words.basics import either, outcome, points, pushers, shortened, title
from pcaudit.reports.words.went_in import votes

INNOCENT = (
    "Honest experts leave such traces too, when they revise answers to pass a consistency check or work them out.",
    "Honest enthusiasts answer the same way, so ask about conflicts of interest.",
)


def standing(panel: Panel) -> str:
    if panel.tied:
        return f"There is no winner: {listed(panel.tied, 6)} tie. Consensus is {panel.consensus:.0%}."
    assert panel.winner and panel.margin
    return (
        f"{panel.winner} wins with {panel.weights[panel.winner]:.1%}, {points(panel.margin)} ahead of "
        f"{panel.runner_up}. Consensus is {panel.consensus:.0%}."
    )


def push(panel: Panel) -> str:
    if not (suspect := panel.suspect):
        return f"Not assessed: {panel.reason}." if panel.reason else "No evidence that experts pushed one alternative."
    return f"{suspect.promoted} may have been pushed over {suspect.over}{pushers(suspect.experts, 12)}."


def dependence(panel: Panel) -> str | None:
    if not (rest := panel.without_suspects):
        return (
            "Every expert is a suspect, so no ranking remains without them."
            if panel.suspect and panel.suspect.experts
            else None
        )
    instead = f" instead of {panel.winner}" if rest.changed and rest.winner and panel.winner else ""
    still = f"{rest.winner} still wins" if rest.winner and not rest.changed else outcome(rest.winner)
    text = f"Without {listed(rest.experts, 6)}, {still}{instead}."
    if panel.estimate:
        text += f" With only their suspect answers replaced, an estimate is that {outcome(panel.estimate.winner)}."
    return text


def copies(found: Copies) -> str:
    verdict = "Chance could explain that" if found.chance_explains else "Chance does not explain that"
    shared = f"{counted(found.answers, 'answer')} to {counted(found.questions, 'question')}"
    return f"{listed(found.experts, 6)} gave the same {shared}. {verdict}."


def circumstances(panel: Panel) -> Iterator[str]:
    """Everything about a panel beyond its winner, its finding and whether that matters."""
    yield from votes(panel)
    if suspect := panel.suspect:
        asks = {expert: [b for a, b in pairs if a == suspect.promoted] for expert, pairs in suspect.cells.items()}
        lines = [f"Ask {who} about {suspect.promoted} against {listed(some)}." for who, some in asks.items() if some]
        yield from shortened(lines, 8)
        yield INNOCENT[suspect.attack == "extreme"]
    if panel.decisive:
        yield f"The winner changes if {either(panel.decisive, 6)} is left out."
    elif not panel.tied:
        yield "No single expert decides the winner."
    if panel.exposure and not panel.tied:
        yield exposure(panel.exposure, panel.runner_up)
    evidence = sorted(panel.duplicate_evidence, key=lambda found: found.p_value)
    yield from map(copies, evidence[:5])
    if rest := evidence[5:]:
        unexplained = sum(not found.chance_explains for found in rest)
        yield f"{counted(len(rest), 'more set')} of experts gave identical answers, {unexplained} beyond chance."
    yield from (f"Note: {note}." for note in filter(None, [*panel.group.notes, panel.caution]))


def exposure(found: Exposure, runner_up: str | None) -> str:
    if BY_ONE_EXPERT in found:
        if not (way := found[BY_ONE_EXPERT]):
            return f"No expert alone could make {runner_up} win by moving marks or grades for it and the winner."
        moves = counted(way["edits"], "mark or grade", "marks or grades")
        return f"One expert could make {runner_up} win by moving {moves}."
    for kind, how in (
        (("row", "matrix"), "without contradicting themselves"),
        (("extreme",), "to the end of the scale"),
    ):
        if ways := [(way["experts"], way["edits"]) for name in kind if (way := found[name])]:
            experts, edits = min(ways)
            who = "One expert" if experts == 1 else f"Together, {experts} experts"
            return f"{who} could change {counted(edits, 'answer')} {how}, and {runner_up} would win."
    return f"None of the attacks tried could make {runner_up} win."


def notes(panels: Sequence[Panel]) -> list[str]:
    """What several panels share is said once."""
    by_note = defaultdict(list)
    for panel in panels:
        for note in filter(None, [*panel.group.notes, panel.caution]):
            by_note[note].append(title(panel))
    return [
        f"{titles[0] if len(titles) == 1 else f'Each of {len(titles)} panels'}: {note}."
        for note, titles in by_note.items()
    ]


def sentences(panel: Panel) -> list[str]:
    return list(filter(None, (standing(panel), push(panel), dependence(panel), *circumstances(panel))))
