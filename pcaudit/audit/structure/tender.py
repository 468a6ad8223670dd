"""What a tender's arithmetic needs of the answers. It has no way to fill a blank, or to do without a sheet."""

from collections.abc import Iterator, Sequence

import numpy as np

from pcaudit.audit.structure.decision_file import DecisionFile
from pcaudit.audit.structure.grouping import Group
from pcaudit.audit.structure.links import Question
from pcaudit.core.points import FEWEST_TO_TRIM, TOP_GRADE
from pcaudit.core.record import counted, judgment_text, listed

POINTS_LINES = ('synthesis = "points"', "top_mark = 10  # replace it with the highest mark that could be given")


def _added(questions: Sequence[Question], file: DecisionFile) -> Iterator[tuple[Question, Group]]:
    for question in questions:
        if question.group and (question.group.holds_marks or (file.synthesis == "points" and not question.below)):
            yield question, question.group


def lacks_top_mark(questions: Sequence[Question], file: DecisionFile) -> bool:
    return file.scoring.top_mark is None and any(group.holds_marks for _, group in _added(questions, file))


def missing_answers(questions: Sequence[Question], file: DecisionFile) -> Iterator[str]:
    """Each is a reason to give no result."""
    for question, group in _added(questions, file):
        for record in group.unusable:
            yield f"the answers of {record.who} on {question.title} cannot be used ({record.error or record.unranked})"
        for other in question.left_out:
            odd = listed(sorted(set(other.alternatives) ^ set(group.alternatives)), 4) or "marks and comparisons"
            whose = f"{listed(other.experts, 3)} on {question.title}"
            yield f"the answers of {whose} do not fit the others' ({odd}); make them agree"
        for seat, first, second in np.argwhere(np.isnan(group.stack))[:1]:
            pair = f"{group.alternatives[first]} against {group.alternatives[second]} on {question.title}"
            yield f"{group.experts[seat]} has no grade for {pair} ({group.members[seat].source}); add it"
        if group.holds_marks and file.scoring.drop_extremes and len(group.members) < FEWEST_TO_TRIM:
            marked = f"{question.title} was marked by {counted(len(group.members), 'expert')}"
            file.refuse("drop_extremes", f"{marked}, so no mark would be left; it needs {FEWEST_TO_TRIM}, or remove it")


def high_grades(questions: Sequence[Question], file: DecisionFile) -> Iterator[str]:
    for question, group in _added(questions, file):
        for seat, first, second in () if group.holds_marks else np.argwhere(group.stack > TOP_GRADE + 0.5)[:1]:
            grade, names = judgment_text(group.stack[seat, first, second]), group.alternatives
            yield (
                f"{group.experts[seat]} gives {names[first]} the grade {grade} over {names[second]} on "
                f"{question.title}, and a tender's grades end at {TOP_GRADE}. It counts as written; correct a slip"
            )
