"""What went into a result besides the judgments, so that a reader can redo the sum."""

from collections import defaultdict
from collections.abc import Iterator

from pcaudit.audit.decisions import Decision
from pcaudit.audit.report import Report
from pcaudit.audit.standing import Standing
from pcaudit.audit.structure.given import figure
from pcaudit.core.record import listed
from pcaudit.reports.words import tender
from pcaudit.reports.words.basics import outcome, shortened, title

_MOST_VALUES, _MOST_QUESTIONS, _MOST_SUBJECTS = 12, 8, 3


def votes(standing: Standing) -> Iterator[str]:
    if not standing.votes:
        return
    by_share = defaultdict(list)
    for name, share in sorted(standing.votes.items(), key=lambda pair: -pair[1]):
        by_share[share and f"{share:.1%}"].append(name)
    absent = by_share.pop(0, [])
    shares = [f"{listed(names, 6)} {share}{' each' * (len(names) > 1)}" for share, names in by_share.items()]
    if len(standing.votes) - len(absent) == 1:
        yield f"{next(iter(by_share.values()))[0]} decides alone: nobody else has a vote."
    elif len(shares) > 1:
        yield f"Unequal votes: {'; '.join(shortened(shares, _MOST_VALUES))}."
    elif not absent:
        yield "Unequal votes: they differ from question to question."
    if absent:
        yield f"{listed(absent, 6)}: a vote of 0, so counted as absent."
    if standing.with_equal_votes:
        yield f"With equal votes for all who answered, {outcome(standing.with_equal_votes.winner)}."


def of_decision(decision: Decision) -> Iterator[str]:
    """The criteria's shares, each measure with its direction, and the votes."""
    if not decision.case:
        return
    lines, tree = [], decision.case.tree
    for node, result, (question, *_) in zip(decision.case.listed_nodes, decision.nodes, decision.hierarchy.nodes):
        if tree.criteria_only or not tree.compares_alternatives(node):
            shares = [f"{name} {share:.1%}" for name, share in (result.weights or {}).items()]
            under = f" within {question.title}" if node else ""
            lines.append(
                f"Weights{under}, as {'given' if question.given else 'judged'}: {listed(shares, _MOST_VALUES)}."
            )
        elif given := question.given:
            values = [f"{name} {figure(value)}" for name, value in given.values.items()]
            lines.append(f"{question.title}, {tender.formula(given, tree.points)}: {listed(values, _MOST_VALUES)}.")
    yield from shortened(lines, _MOST_QUESTIONS)
    yield from tender.arithmetic(decision)
    yield from votes(decision)


def of_run(report: Report) -> list[str]:
    """For a format that gives no decision a section of its own. Doubts that stop `check` are left to its reasons."""
    lines = [f"Check this: {doubt.text}." for doubt in report.doubts if not doubt.stops]
    told = [(one, [*of_decision(one), *(f"Note: {note}." for note in one.notes)]) for one in report.decisions]
    told += [(one, list(votes(one))) for one in report.subjects if not isinstance(one, Decision)]  # type: ignore[misc]
    by_lines = defaultdict(list)
    for subject, own in told:
        by_lines[tuple(own)].append(title(subject))
    by_lines.pop((), None)
    for shared, titles in list(by_lines.items())[:_MOST_SUBJECTS]:
        lines += [f"{listed(titles, 3)}:"] * (len(titles) < len(told)) + list(shared)
    more = len(by_lines) - _MOST_SUBJECTS
    return lines + [f"... and {more:,} more like these; --format json has them all."] * (more > 0)


def doubts(report: Report) -> list[str]:
    return [f"Check this: {doubt.text}." for doubt in report.doubts]
