"""What screening found: summed up by kind, and singly only what decides or stands out."""

from collections import Counter
from collections.abc import Iterator, Sequence

from pcaudit.audit.evidence.matrices import Result
from pcaudit.audit.evidence.worst_answers import WorstAnswer
from pcaudit.audit.screening.remarks import Remark
from pcaudit.core.record import judgment_text
from pcaudit.reports.words.basics import score, title

NO_ACCUSATION = "None of these is an accusation, and none counts towards p."


def by_kind(remarks: Sequence[Remark]) -> Iterator[str]:
    deciding = Counter(remark.kind for remark in remarks if remark.decides)
    for (kind, _, meaning, *_), count in Counter(remark.flaw.rule for remark in remarks).items():
        effect = f", of which {deciding[kind]:,} would change a winner" if deciding[kind] else ""
        yield f"{kind} ({meaning}): {count:,}{effect}"


def is_headline(remark: Remark) -> bool:
    """Whether it decides the winner of a decision or a panel, or is a slip that changes a lone matrix's."""
    return remark.decides and not remark.flaw.rule.is_common and (bool(remark.case) or remark.flaw.rule.is_slip)


def headline(remark: Remark) -> str:
    what = "A possible slip" if remark.flaw.rule.is_slip else f"Screening found something ({remark.kind}) that"
    return f"{remark.flaw.rule.headline or what + ' decides the winner.'} {sentence(remark)}"


def sentence(remark: Remark) -> str:
    text, after = f"{title(remark)}: {remark.flaw.text}.", remark.outcome
    if not after or not (remark.decides or remark.flaw.rule.is_slip):
        return text
    remedy = remark.flaw.rule.remedy + ", with the other slips" * remark.jointly
    if not after.winner:
        return f"{text} {remedy}, it is {'a tie' if after.changed else 'still a tie'}."
    share = score(after, after.winner)
    result = f"wins with {share} instead of {after.before or 'a tie'}" if after.changed else f"still wins, with {share}"
    return f"{text} {remedy}, {after.winner} {result}. {remark.flaw.rule.advice}".rstrip()


def inconsistency(result: Result, worst: WorstAnswer) -> str:
    return f"CR is {result.cr:.2f}. {worst_answer(worst)}"


def worst_answer(worst: WorstAnswer) -> str:
    return (
        f"The answer that fits worst is {' over '.join(worst.cell)}, "
        f"{judgment_text(worst.given)}; {judgment_text(worst.would_fit)} would fit, for a CR of {worst.cr_then:.2f}."
    )
