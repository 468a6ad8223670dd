"""A decision, in lines that a chair can read out."""

from collections.abc import Iterator
from itertools import islice

from pcaudit.audit.decisions import Decision, Sensitivity
from pcaudit.core.record import counted, listed, name_key
from pcaudit.reports.words import tender
from pcaudit.reports.words.basics import answer, by_chance, either, outcome, p_text, points, pushers, shortened
from pcaudit.reports.words.panels import INNOCENT, exposure

NOTABLE_LEANING = 2.0  # z
_BASES = {
    "edits": "It rests on the final answers alone: {pattern}.",
    "leaning": "It rests on how strongly they favour {p}, not on traces of edits. An honest dissenter looks the same.",
    "both": "It rests on how strongly they favour {p}, and on a pattern: {pattern}.",
}
_PATTERNS = {
    "row": "those for {p} follow those for {q}, and put it just ahead",
    "other": "they put {p} just ahead of {q}, and fit the way adjusted ones do",
}
_FIRM, _FRAGILE = 0.99, 0.8  # stability


def ranked(decision: Decision) -> list[str]:
    weights = decision.weights or {}
    return sorted(weights, key=lambda name: -round(weights[name], 12))


def standing(decision: Decision) -> str:
    if not decision.weights:
        return f"There is no overall result: {decision.reason}."
    if not decision.winner:
        return f"There is no winner: {decision.reason}."
    verb, share = "weighs most," if decision.criteria_only else "wins", decision.weights[decision.winner]
    text = f"{decision.winner} {verb} with {share:.1%}, {points(decision.margin or 0)} ahead of {decision.runner_up}."
    if decision.totals and decision.runner_up:
        total, places = decision.totals[decision.winner], tender.decimals(decision)
        lead = total - decision.totals[decision.runner_up]
        text = (
            f"{decision.winner} wins with {total:.{places}f} points, {lead:.{places}f} ahead of {decision.runner_up}."
        )
    if decision.winner_as_given:
        return f"On the answers as given, {decision.winner_as_given} wins. With the likely push taken back, {text}"
    return text


def evidence(decision: Decision) -> str:
    if decision.p_value is None:
        return f"It was not tested for manipulation: {decision.reason}."
    if not (suspect := decision.suspect):
        return "There is no evidence that experts pushed this result. That does not show that everyone was honest."
    return (
        f"There is evidence, not proof, that {suspect.promoted} was pushed over {suspect.over}"
        f"{pushers(suspect.experts)}. {by_chance(decision)}"
    )


def basis(decision: Decision) -> str | None:
    if not (suspect := decision.suspect):
        return None
    pattern = _PATTERNS.get(suspect.attack, _PATTERNS["other"]).format(p=suspect.promoted, q=suspect.over)
    return _BASES[suspect.basis].format(p=suspect.promoted, pattern=pattern)


def dependence(decision: Decision) -> str | None:
    if not (rest := decision.without_suspects):
        return (
            "Every expert is a suspect, so no result remains without them."
            if decision.suspect and decision.suspect.experts
            else None
        )
    if rest.changed:
        return f"The winner depends on it: without {listed(rest.experts, 6)}, {outcome(rest.winner)}."
    same = f"{rest.winner} still wins" if rest.winner else "It is still a tie"
    return f"{same} without {listed(rest.experts, 6)}, though their honest answers are unknown."


def nearest_flips(decision: Decision) -> list[Sensitivity]:
    """The criteria whose weight has least far to go come first."""
    return sorted(decision.sensitivity, key=lambda one: 2 if one.flips_at is None else abs(one.flips_at - one.weight))


def fragility(decision: Decision) -> Iterator[str]:
    if not decision.winner or not decision.stability:
        return
    kept = decision.stability[decision.winner]
    trials = f"{decision.winner} wins {kept:.0%} of computer trials with small changes to the answers."
    if decision.decisive:
        who = either(decision.decisive, 4)
        yield f"The result is fragile: it changes if {who} is left out. That alone accuses nobody."
        yield trials if kept < _FIRM else "Small slips in the answers would not change it."
    else:
        yield f"The result is {'fragile' if kept < _FRAGILE else 'firm' if kept >= _FIRM else 'fairly firm'}. {trials}"
    if (some := decision.smallest_decisive) and not decision.decisive:
        yield f"No single expert decides it; leaving out these {len(some)} does: {listed(some, 4)}."
    elif len(decision.experts) > 1 and not decision.decisive:
        yield "No set of experts was found whose absence changes the winner."
    if decision.sensitivity and (flip := nearest_flips(decision)[0]).flips_at is not None:
        change = f"from {flip.weight:.1%} to {flip.flips_at:.1%}"
        yield f"{flip.to} draws level if the weight of {flip.criterion} goes {change}."
    elif decision.sensitivity:
        yield "No change in one criterion's weight changes the winner."
    if decision.exposure:
        yield exposure(decision.exposure, decision.runner_up)


def opening(decision: Decision, in_brief: bool = False) -> list[str]:
    """Who won, whether there is evidence, whether the winner depends on it, and how fragile it is."""
    if not decision.weights:
        return [standing(decision)]
    found = " ".join(filter(None, [evidence(decision), basis(decision)]))
    fragile = " ".join(islice(fragility(decision), 1 if in_brief else None))
    return list(filter(None, [standing(decision), found, dependence(decision), fragile]))


def asks(decision: Decision, most: int = 8) -> Iterator[str]:
    """Whom to ask and about what, then what else would explain it."""
    if not (suspect := decision.suspect) or not suspect.experts:
        return
    if suspect.basis != "edits":
        who = listed(suspect.experts, 6)
        yield f"Ask {who}: What makes {suspect.promoted} better than {suspect.over}? Have you any connection to either?"
    if suspect.basis != "leaning":
        lines = [
            f"Ask {expert} for the reasons behind these answers, and whether they were revised. "
            + " ".join(_answers(decision, expert, question, cells) for question, cells in list(own.items())[:4])
            for expert, own in suspect.cells.items()
        ]
        yield from shortened(lines, most)
    yield "Honest people have favourites, and may know a bid better." if suspect.basis == "leaning" else INNOCENT[0]


def ask_in_brief(decision: Decision) -> str | None:
    if not (suspect := decision.suspect) or not suspect.experts:
        return None
    pair, who = f"{suspect.promoted} against {suspect.over}", listed(suspect.experts, 6)
    if suspect.basis == "leaning":
        return f"Ask {who} for their reasons on {pair}, and about connections to either. Honest people have favourites."
    return f"Ask {who} for their reasons on {pair}. Honest experts who revise their answers leave such signs too."


def _answers(decision: Decision, expert: str, question: str, cells: list[list[str]]) -> str:
    assert decision.case
    node, sheet = next(pair for pair in decision.case.sheets.items() if (pair[1].group.question or "") == question)
    matrix, place = sheet.own_answers[decision.case.experts.index(expert)], decision.case.items[node].index
    answers = [answer(a, b, matrix[place(a), place(b)]) for a, b in cells]
    return f"On {question or 'the criteria'}, they rated {listed(answers, 3)}."


def leanings(decision: Decision) -> str | None:
    found = [(z, expert, name) for expert, own in decision.leanings.items() for name, z in own.items()]
    strongest = sorted((one for one in found if one[0] >= NOTABLE_LEANING), reverse=True)[:3]
    if not strongest:
        return None
    pairs = listed([f"{expert} to {name} (z = {z:.1f})" for z, expert, name in strongest])
    return f"The strongest leanings, which are no findings: {pairs}."


def size(decision: Decision) -> str:
    judged = sum(node.experts > 0 for node in decision.nodes)
    names = {name_key(record.expert or "") for group in decision.hierarchy.groups for record in group.members}
    return f"{counted(len(decision.experts if '' in names else names), 'expert')} on {counted(judged, 'question')}"


def status(decision: Decision) -> str:
    return decision.verdict + ("" if decision.p_value is None else f" (p = {p_text(decision.p_value)})")
