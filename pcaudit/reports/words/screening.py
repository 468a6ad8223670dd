"""What screening found: summed up by kind, and singly only what decides or stands out."""

from collections import Counter
from collections.abc import Iterator, Sequence

from pcaudit.audit.evidence.matrices import Result
from pcaudit.audit.evidence.worst_answers import WorstAnswer
from pcaudit.audit.screening.remarks import SLIPS, Remark
from pcaudit.audit.screening.rules import RULES
from pcaudit.core.record import judgment_text
from pcaudit.reports.words.basics import title

NO_ACCUSATION = "None of these is an accusation, and none counts towards p."
_MEANINGS = {
    **{kind: rule.meaning for kind, rule in RULES.items()},
    "repeated": "one name answered more than once",
    "near-copy": "experts with largely identical answers",
    "untested": "answers that could not be tested",
}
_REMEDIES = {
    "stated": "With the stated weights",
    "cycle": "With its worst answer made to fit",
    "repeated": "With one vote for each name",
    "near-copy": "With one vote between them",
    "untested": "Without these untested answers",
}
_COMMON = ("cycle", "uniform")  # in a close result many of them decide, so they make no headline


def by_kind(remarks: Sequence[Remark]) -> Iterator[str]:
    deciding = Counter(remark.kind for remark in remarks if remark.decides)
    for kind, count in Counter(remark.kind for remark in remarks).items():
        effect = f", of which {deciding[kind]:,} would change a winner" if deciding[kind] else ""
        yield f"{kind} ({_MEANINGS[kind]}): {count:,}{effect}"


def is_headline(remark: Remark) -> bool:
    """Whether it decides the winner of a decision or a panel, or is a slip that changes a lone matrix's."""
    of_group = bool(remark.outcome and remark.outcome.case is not None)
    return remark.decides and remark.kind not in _COMMON and (of_group or remark.kind in SLIPS)


def headline(remark: Remark) -> str:
    what = "A possible slip" if remark.kind in SLIPS else f"Screening found something ({remark.kind}) that"
    return f"{what} decides the winner. {sentence(remark)}"


def sentence(remark: Remark) -> str:
    text, after = f"{title(remark)}: {remark.flaw.text}.", remark.outcome
    if not after or not (remark.decides or remark.kind in SLIPS):
        return text
    remedy = _REMEDIES.get(
        remark.kind, "Once it is set aside" if remark.flaw.mended is None else "Once it is corrected"
    )
    remedy += ", with the other slips" if remark.jointly else ""
    if not after.winner:
        return f"{text} {remedy}, it is {'a tie' if after.changed else 'still a tie'}."
    share = f"{after.named_weights[after.winner]:.1%}"
    result = f"wins with {share} instead of {after.before or 'a tie'}" if after.changed else f"still wins, with {share}"
    return f"{text} {remedy}, {after.winner} {result}."


def inconsistency(result: Result, worst: WorstAnswer) -> str:
    return f"CR is {result.cr:.2f}. {worst_answer(worst)}"


def worst_answer(worst: WorstAnswer) -> str:
    return (
        f"The answer that fits worst is {' over '.join(worst.cell)}, "
        f"{judgment_text(worst.given)}; {judgment_text(worst.would_fit)} would fit, for a CR of {worst.cr_then:.2f}."
    )
