"""Which question expands which item."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from pcaudit.audit.structure.given import Given
from pcaudit.audit.structure.grouping import Group
from pcaudit.core.record import listed, name_key

SEPARATOR = " / "


@dataclass(eq=False)
class Question:
    """Either judged by a group, or with given weights."""

    name: str | None
    items: tuple[str, ...]
    group: Group | None = None
    given: Given | None = None
    notes: list[str] = field(default_factory=list)
    left_out: list[Group] = field(default_factory=list)  # answers to it that do not fit the others
    below: dict[int, list["Question"]] = field(default_factory=dict)  # by item; more than one is ambiguous

    @cached_property
    def keys(self) -> frozenset[str]:
        return frozenset(map(name_key, self.items))

    @cached_property
    def path(self) -> tuple[str, ...]:
        """The parts of its name as keys. The last is the item that it expands."""
        parts = [name_key(part) for part in (self.name or "").split(SEPARATOR)]
        return (*parts[:-1], name_key(self.group.parent)) if self.group and self.group.parent else tuple(parts)

    @property
    def title(self) -> str:
        return self.name or "the unnamed question"


def overlap(first: frozenset[str], second: frozenset[str]) -> bool:
    """Whether two lists of items are probably meant to be one."""
    shared = len(first & second)
    return first == second or (shared > 1 and 2 * shared >= min(len(first), len(second)))


def linked_questions(groups: Sequence[Group], given: Mapping[str, Given]) -> list[Question]:
    """The questions of one decision key, each with those below its items."""
    fixed = [Question(name, tuple(one.values), given=one) for name, one in given.items()]
    questions = [*fixed, *_judged(groups, {question.path: question for question in fixed})]
    expanding: dict[str, list[tuple[tuple[str, ...], Question]]] = defaultdict(list)
    for question in questions:
        for cut in range(len(question.path)):  # an item's own name may hold the separator
            expanding[SEPARATOR.join(question.path[cut:])].append((question.path[:cut], question))
    claims = [
        (above, place, child, _kinship(prefix, above))
        for above in questions
        for place, item in enumerate(above.items)
        for prefix, child in expanding.get(name_key(item), ())
        if child is not above
    ]
    claimed = {child for _, _, child, kinship in claims if kinship}
    best: dict[tuple[Question, int], int] = {}
    for above, place, child, kinship in sorted(claims, key=lambda claim: -claim[-1]):
        if (kinship or child not in claimed) and best.setdefault((above, place), kinship) == kinship:
            above.below.setdefault(place, []).append(child)
    return questions


def _kinship(prefix: tuple[str, ...], above: Question) -> int:
    """How surely a question named `prefix / item` belongs under this one. 0: it may be another's."""
    signs = (
        not prefix,
        prefix == above.path[:-1],  # in the same file or sheet
        prefix[-1:] == above.path[-1:],
        prefix == above.path,
    )
    return max((strength for strength, holds in enumerate(signs, 1) if holds), default=0)


def _judged(groups: Sequence[Group], fixed: dict[tuple[str, ...], Question]) -> Iterable[Question]:
    """Without those whose weights are given, and without the minority who spelt a question's items differently."""
    namesakes: dict[str, list[Question]] = defaultdict(list)
    kept: dict[int, Question] = {}
    for place, group in sorted(enumerate(groups), key=lambda pair: -len(pair[1].places)):
        question = Question(group.question, group.alternatives, group)
        others = namesakes[name_key(group.question or "")]
        if question.path in fixed:
            fixed[question.path].notes.append(f"the given weights of {question.title} replace the experts' answers")
        elif main := next((other for other in others[:20] if overlap(other.keys, question.keys)), None):
            why = "marks and comparisons do not mix" if main.keys == question.keys else "the names of items differ"
            main.notes.append(f"left out of {main.title}, as {why}: {listed(group.experts, 5)}")
            main.left_out.append(group)
        else:
            others.append(question)
            kept[place] = question
    return [kept[place] for place in sorted(kept)]
