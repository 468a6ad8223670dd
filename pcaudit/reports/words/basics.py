"""Numbers, names and cautions."""

from pcaudit.audit.decisions import Decision
from pcaudit.audit.evidence.matrices import Result
from pcaudit.audit.panels import Panel
from pcaudit.audit.results.ranking import Ranking
from pcaudit.audit.screening.remarks import Remark
from pcaudit.core.priorities import TIE
from pcaudit.core.record import Record, judgment_text, listed, name_key

CAUTION = (
    "A finding is evidence, not proof: ask the expert before you conclude anything. "
    '"No evidence" does not mean honest, because much manipulation leaves no trace.'
)
_ANY_GOAL = ("goal", "overall")
GLOSSARY = (
    "p = 0.01 means that 1 honest case in 100 looks this suspicious; it is not the chance that someone is honest.",
    "CR says how far someone's answers contradict each other; up to 0.1 is accepted, which clears nobody.",
)


def number(value: float | None, form: str = ".3f") -> str:
    return "-" if value is None else format(value, form)


def p_text(p_value: float | None) -> str:
    return number(p_value, ".3g")


def rarity(subject: Decision | Panel | Result) -> str:
    """A p-value for those who have never met one. Where it is extrapolated, only what was measured is said."""
    assert subject.p_value and subject.evidence
    if subject.evidence["extrapolated"]:
        return f"rarer than 1 in {_rounded_down(1 / subject.evidence['measured_to']):,}"
    return f"about 1 in {float(f'{1 / subject.p_value:.2g}'):,.0f}"


def by_chance(subject: Decision | Panel | Result) -> str:
    who = "experts" if isinstance(subject, Result) else "committees"
    how_often = rarity(subject)
    if how_often.startswith("rarer"):
        return f"Among honest {who}, signs this strong are {how_often}."
    return f"Of honest {who}, {how_often} would show signs this strong."


def _rounded_down(count: float) -> int:
    """To two figures."""
    unit = int(10 ** max(len(str(int(count))) - 2, 0))
    return int(count + TIE) // unit * unit


def pushers(experts: list[str], most: int = 6) -> str:
    """Ends a sentence on a push."""
    return f", most likely by {listed(experts, most)}" if experts else ", though nobody's own answers single them out"


def answer(first: str, second: str, value: float) -> str:
    """One judgment, so that nobody has to know the convention."""
    if abs(value - 1) < TIE:
        return f"{first} equal to {second}"
    better, worse, times = (first, second, value) if value > 1 else (second, first, 1 / value)
    factor = judgment_text(times)
    return f"{better} {'twice' if factor == '2' else f'{factor} times'} as high as {worse}"


def either(names: list[str], most: int) -> str:
    """As `listed`, where any one of them will do."""
    shown = names if len(names) <= most else [*names[:most], f"any of {len(names) - most} others"]
    return " or ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))


def outcome(winner: str | None) -> str:
    return f"{winner} wins" if winner else "it is a tie"


def score(result: Decision | Panel | Ranking, name: str) -> str:
    """What one alternative got."""
    return f"{result.totals[name]:.2f} points" if result.totals else f"{result.weights[name]:.1%}"


def points(share: float) -> str:
    return f"{100 * share:.1f} percentage points" if share >= 0.0005 else "less than 0.1 percentage points"


def title(subject: Decision | Panel | Result | Remark) -> str:
    if isinstance(subject, Decision):
        goal = None if name_key(subject.goal or "") in _ANY_GOAL else subject.goal
        return " ".join(filter(None, ["Decision", subject.decision, goal and f"on {goal}"]))
    if isinstance(subject, Panel):
        return f"Panel of {len(subject.group.experts)}" + _on(subject.group.question, subject.group.decision)
    if isinstance(subject, Remark):
        who = listed([_who(record) for record in {record.who: record for record in subject.records}.values()], 5)
        return who + _on(subject.question, subject.records[0].decision)
    return name_of(subject.record)


def name_of(record: Record) -> str:
    return _who(record) + _on(record.question, record.decision)


def _who(record: Record) -> str:
    return record.expert or f"Matrix {record.id}"


def _on(question: str | None, decision: str | None) -> str:
    return (f" on {'the goal' if name_key(question) in _ANY_GOAL else question}" if question else "") + (
        f" in {decision}" if decision else ""
    )


def shortened(lines: list[str], most: int) -> list[str]:
    more = f"... and {len(lines) - most:,} more; --format json has them all."
    return lines if len(lines) <= most + 1 else [*lines[:most], more]
