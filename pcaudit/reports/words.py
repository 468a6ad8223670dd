"""The audit in plain sentences, shared by every format that people read. Each format escapes them."""

from collections.abc import Iterator

from pcaudit.audit.duplicates import Copies
from pcaudit.audit.gate import Decision, Failure, fingerprint
from pcaudit.audit.matrices import Result, Suspect
from pcaudit.audit.panels import Panel
from pcaudit.audit.report import Report
from pcaudit.core.priorities import TIE
from pcaudit.core.record import Record, counted, judgment_text, listed

CAUTION = (
    "A finding is evidence, not proof: ask the expert before you conclude anything. "
    '"No evidence" does not mean honest, because many attacks leave no trace.'
)
PATTERNS = {
    "one answer": "a single answer lifts it, out of line with the others",
    "row": "its scores follow the rival's, raised by one fixed factor",
    "matrix": "a few answers lift it just far enough to lead, while the whole stays consistent",
    "extreme": "it has the top of the scale throughout, as it would from an enthusiast too",
}


def number(value: float | None, form: str = ".3f") -> str:
    return "-" if value is None else format(value, form)


def p_text(p_value: float | None) -> str:
    return number(p_value, ".3g")


def ratio_text(value: float) -> str:
    """An estimated judgment, no more precise than it deserves."""
    strength = round(max(value, 1 / value), 1)
    return f"{strength:g}" if value >= 1 or strength == 1 else f"1/{strength:g}"


def rarity(p_value: float) -> str:
    """A p-value for those who have never met one."""
    return "fewer than 1 in 10,000" if p_value < 1e-4 else f"about 1 in {float(f'{1 / p_value:.2g}'):,.0f}"


def headline(report: Report) -> str:
    summary, level = report.summary, report.settings.level
    expected = summary["expected_by_chance"]
    text = (
        f"{summary['suspicious']:,} of {summary['assessed']:,} suspicious; "
        f"about {f'{expected:,.0f}' if expected >= 10 else f'{expected:.2g}'} expected by chance at level {level:g}."
        if summary["assessed"]
        else "Nothing could be tested."
    )
    rest = [f"{summary[key]:,} {key.replace('_', ' ')}" for key in ("not_assessed", "invalid") if summary[key]]
    rest += [f"{counted(len(report.errors), 'file')} not read in full"] if report.errors else []
    text += f" Left aside: {', '.join(rest)}." if rest else ""
    if tested := sum(panel.p_value is not None for panel in report.panels):
        text += f" {summary['suspicious_panels']} of {counted(tested, 'panel')} suspicious."
    return text


def title(subject: Result | Panel) -> str:
    if isinstance(subject, Panel):
        question = subject.group.question
        return f"Panel of {len(subject.group.experts)}" + (f" on {question}" if question else "")
    return name_of(subject.record)


def name_of(record: Record) -> str:
    return (record.expert or f"Matrix {record.id}") + (f" on {record.question}" if record.question else "")


def finding(suspect: Suspect) -> str:
    pattern = "one answer" if len(suspect.cells) == 1 and suspect.attack != "extreme" else suspect.attack
    return f"{suspect.promoted} may have been promoted over {suspect.over}: {PATTERNS[pattern]}."


def cells(suspect: Suspect) -> Iterator[str]:
    for at, ((first, second), given) in enumerate(zip(suspect.cells, suspect.given)):
        implied = f" (the other answers imply {ratio_text(suspect.implied[at])})" if suspect.implied else ""
        yield f"{first} over {second} is {judgment_text(given)}{implied}"


def estimate(result: Result) -> str:
    suspect = result.suspect
    if not suspect or not suspect.estimated_weights:
        return "Every answer about it is suspect, so the ranking without them cannot be estimated."
    order = sorted(zip(suspect.estimated_weights, result.record.alternatives), key=lambda pair: -pair[0])
    return f"Estimated ranking without these cells: {', '.join(name for _, name in order)}."


def favourite(result: Result) -> str:
    if not result.weights:
        return "-"
    top = max(result.weights) * (1 - TIE)
    return " = ".join(name for name, weight in zip(result.record.alternatives, result.weights) if weight > top)


def standing(panel: Panel) -> str:
    if panel.tied:
        return f"There is no winner: {panel.winner} and {panel.runner_up} tie. Consensus is {panel.consensus:.0%}."
    return (
        f"{panel.winner} wins with {panel.weights[panel.winner]:.1%}, {100 * panel.margin:.1f} points ahead of "
        f"{panel.runner_up}. Consensus is {panel.consensus:.0%}."
    )


def push(panel: Panel) -> str:
    if not (suspect := panel.suspect):
        return f"Not assessed: {panel.reason}." if panel.reason else "No evidence that experts pushed one alternative."
    return f"{suspect.promoted} may have been pushed over {suspect.over}, most likely by {listed(suspect.experts)}."


def dependence(panel: Panel) -> str | None:
    if not (rest := panel.without_suspects):
        return "Every expert is a suspect, so no ranking remains without them." if panel.suspect else None
    outcome = f"{rest.winner} wins instead of {panel.winner}" if rest.changed else f"{panel.winner} still wins"
    text = f"Without {listed(rest.experts, 6)}, {outcome}."
    if panel.estimate:
        text += f" With only their suspect answers replaced, the estimated winner is {panel.estimate.winner}."
    return text


def copies(found: Copies) -> str:
    verdict = "Chance could explain that" if found.chance_explains else "Chance does not explain that"
    shared = f"{counted(found.answers, 'answer')} to {counted(found.questions, 'question')}"
    return f"{listed(found.experts, 6)} gave the same {shared}. {verdict}."


def circumstances(panel: Panel) -> Iterator[str]:
    """Everything about a panel beyond its winner, its finding and whether that matters."""
    if suspect := panel.suspect:
        asks = ((expert, listed([other for _, other in pairs])) for expert, pairs in suspect.cells.items() if pairs)
        yield from shortened([f"Ask {expert} about {suspect.promoted} against {others}." for expert, others in asks], 8)
    if panel.decisive:
        which = "any one of " if len(panel.decisive) > 1 else ""
        yield f"Leaving out {which}{listed(panel.decisive, 6)} changes the winner."
    elif not panel.tied:
        yield "No single expert decides the winner."
    if panel.exposure and not panel.tied:
        for kind, label in ((("row", "matrix"), "discreetly"), (("extreme",), "to extremes")):
            if ways := [(way["experts"], way["edits"]) for name in kind if (way := panel.exposure[name])]:
                experts, edits = min(ways)
                needs = f"{counted(experts, 'expert')}, changing {counted(edits, 'answer')} {label},"
                yield f"As few as {needs} could make {panel.runner_up} win."
                break
        else:
            yield f"None of the attacks tried could make {panel.runner_up} win."
    evidence = sorted(panel.duplicate_evidence, key=lambda found: found.p_value)
    yield from map(copies, evidence[:5])
    if rest := evidence[5:]:
        unexplained = sum(not found.chance_explains for found in rest)
        yield f"{counted(len(rest), 'more set')} of experts gave identical answers, {unexplained} beyond chance."
    yield from (f"Note: {note}." for note in panel.group.notes)


def left_aside(report: Report) -> Iterator[str]:
    """What could not be read or assessed, and every repair. Equal remarks are given once."""
    yield from report.errors
    remarks: dict[str, list[str]] = {}
    for result in report.results:
        if result.record.error:
            yield f"{title(result)} is invalid: {result.reason}"
        elif result.reason:
            remarks.setdefault(f"Not assessed, {result.reason}", []).append(title(result))
        for note in result.record.notes:
            remarks.setdefault(f"Note, {note}", []).append(title(result))
    yield from (f"{remark}: {listed(titles, 3)}" for remark, titles in remarks.items())


def method(report: Report) -> str:
    settings, values = report.settings, report.provenance["ri"].items()
    ri = listed([f"RI({n}) = {value:g}" for n, value in values], 4)
    return f"Weights by {settings.method.upper()}. CR uses the {settings.ri_table} table" + (f": {ri}." if ri else ".")


def outcome(decision: Decision) -> str:
    if decision.errors:
        return "ERROR: the input could not be checked in full."
    if decision.failures:
        if decision.failures[0].rule == "evidence":
            return f"FAIL: evidence of manipulation, not proof (p = {p_text(decision.p_value)} for the run)."
        return "FAIL: the policy is not met."
    if decision.p_value is None:
        return "PASS, but nothing was left to assess, so this says nothing about manipulation."
    return f"PASS: no evidence beyond chance (p = {p_text(decision.p_value)} for the run). That is no proof of honesty."


def failure(item: Failure, decision: Decision) -> str:
    rule, subject = item
    if isinstance(subject, Panel) and rule == "unassessed":
        text = "Some experts were left out of it; correct their spelling."
    elif isinstance(subject, Panel):
        unexplained = [found for found in subject.duplicate_evidence if not found.chance_explains]
        text = copies(unexplained[0]) if rule == "duplicates" else f"{push(subject)} {dependence(subject)}"
    elif rule == "cr":
        text = f"CR is {subject.cr:.4f}, above the limit of {decision.policy.max_cr:g}."
    else:
        text = finding(subject.suspect) if subject.suspect else f"Not assessed: {subject.reason}."
    p_value = f"p = {p_text(subject.p_value)}, " if rule in ("evidence", "any") else ""
    return f"{title(subject)}: {text} [{p_value}fingerprint {fingerprint(subject)}]"


def reasons(decision: Decision) -> list[str]:
    """Why the gate decided as it did."""
    waived = [f"Waived {mark}: {decision.policy.waive[mark]}" for mark in dict.fromkeys(decision.waived)]
    unused = [f"The waiver {mark} matches nothing." for mark in decision.policy.waive if mark not in decision.waived]
    return [*decision.errors, *(failure(item, decision) for item in decision.failures), *waived, *unused]


def shortened(lines: list[str], most: int) -> list[str]:
    more = f"... and {len(lines) - most:,} more; --format json has them all."
    return lines if len(lines) <= most + 1 else [*lines[:most], more]


def by_concern(panels: list[Panel]) -> list[Panel]:
    """Suspicious panels first, then those whose winner depends on a flagged expert."""
    return sorted(panels, key=lambda p: (not p.suspect, not p.swayed))
