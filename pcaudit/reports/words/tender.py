"""A tender in points: its table, and the arithmetic that fills it."""

from collections.abc import Iterator

from pcaudit.audit.decisions import Decision
from pcaudit.audit.structure.given import Given, figure
from pcaudit.core.record import counted

_GRADES = {
    "mean": "Grades: each expert's sums over their own best, averaged, then over the best.",
    "sum": "Grades: all experts' sums added, over the best.",
}


def decimals(decision: Decision) -> int:
    """Two, or more where that would hide the winner's lead."""
    first, second = sorted((decision.totals or {}).values())[:-3:-1]
    return next(
        (places for places in (2, 3, 4) if round(first, places) > round(second, places)), 4 if decision.winner else 2
    )


def points_table(decision: Decision) -> list[list[str]]:
    """As in a committee's minutes: a heading, each criterion's points, and a row for each bid, best first."""
    assert decision.totals and decision.case and decision.case.full_points
    criteria, full, places = (
        [node for node in decision.nodes if node.points],
        decision.case.full_points,
        decimals(decision),
    )
    rows = [
        ["", *(node.question or "" for node in criteria), "Total"],
        ["Out of", *(f"{round(full * (node.global_weight or 0), places):g}" for node in criteria), f"{full:g}"],
    ]
    for bid, total in sorted(decision.totals.items(), key=lambda pair: -round(pair[1], 9)):
        rows.append([bid, *(f"{(node.points or {})[bid]:.{places}f}" for node in criteria), f"{total:.{places}f}"])
    return rows


def arithmetic(decision: Decision) -> Iterator[str]:
    """How the experts' marks and grades became coefficients."""
    assert decision.case
    scoring, tree, sheets = decision.scoring, decision.case.tree, decision.case.sheets
    if any(sheet.group.holds_marks for sheet in sheets.values()):
        trimmed = " without each bid's highest and lowest" * scoring.drop_extremes
        if not tree.points:
            yield f'Marks: the experts\' mean{trimmed}, as shares. For a result in points, write synthesis = "points".'
        else:
            divisor = "the best" if scoring.rescale else figure(scoring.top_mark or 1)
            yield f"Marks: the experts' mean{trimmed}, divided by {divisor}, times the criterion's points."
    if any(tree.scores_points(node) and not sheet.group.holds_marks for node, sheet in sheets.items()):
        yield _GRADES[scoring.grades]
    if tree.points and scoring.decimals is not None:
        how = "cut after" if scoring.rounding == "cut" else "rounded to"
        yield f"Each coefficient is {how} {counted(scoring.decimals, 'decimal')}, before it is multiplied."


def formula(given: Given, in_points: bool) -> str:
    """How a measure's values count, to follow its name."""
    if not given.formula:
        lower = given.lower_is_better
        share = (" (the lowest divided by each)" if lower else " (each divided by the highest)") * in_points
        return f"where {'lower' if lower else 'higher'} is better{share}"
    terms = {"bilinear": f" with x = {given.x}", "power": f" with the exponent {given.exponent}"}.get(given.formula, "")
    of = f"the discount from {figure(given.base)}" if given.base else "these discounts"
    return f"where {'lower' if given.base else 'higher'} is better, by the {given.formula} formula{terms} on {of}"
