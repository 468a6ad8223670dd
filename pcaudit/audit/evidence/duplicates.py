"""Identical respondents, and whether chance explains them."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from pcaudit.audit.structure.grouping import Group
from pcaudit.core.groups import rounded
from pcaudit.core.stacks import Array, answers, from_upper, holds_marks

_UNSEEN = 0.3  # respondents added to every answer, so that a rare one is not impossible
_CONSISTENT = 0.35  # the largest log error that rounding to whole numbers explains
_OWN_MARKS = 0.5  # the share of a mark that the bid's quality leaves open
_HABIT = 0.3  # the chance that a respondent who ticks one grade throughout has a twin


class Copies(NamedTuple):
    """`p_value` roughly bounds the chance that a panel of this size holds such a set of independent respondents."""

    experts: list[str]
    answers: int
    questions: int
    p_value: float
    chance_explains: bool


class _Response(NamedTuple):
    kind: int  # equal for identical answers to one question
    answers: int
    log_chance: float  # that another respondent gives just these answers


def find_copies(groups: Sequence[Group], level: float) -> Iterator[tuple[list[list[str]], list[Copies]]]:
    """For each group: the sets that agree on its question, and the evidence on each from all questions."""
    kinds = [_kinds(group.stack) for group in groups]
    sets = [_alike(group.experts, own) for group, own in zip(groups, kinds)]
    by_decision: dict[str | None, dict[str, dict[int, _Response]]] = defaultdict(lambda: defaultdict(dict))
    concerned = {group.decision for group, found in zip(groups, sets) if found}
    for number, (group, own, found) in enumerate(zip(groups, kinds, sets)):
        if group.decision in concerned:
            counts = (~np.isnan(answers(group.stack))).sum(axis=1).tolist()
            chances = _log_chances(group.stack, np.array(own)) if found else [0.0] * len(own)  # unique ones need none
            for expert, sheet in zip(group.experts, map(_Response, own, counts, chances)):
                by_decision[group.decision][expert][number] = sheet
    for group, found in zip(groups, sets):
        yield found, [_strongest(experts, by_decision[group.decision], len(group.experts), level) for experts in found]


def _kinds(stack: Array) -> list[int]:
    """For each expert, the first whose answers are the same."""
    first: dict[bytes, int] = {}
    return [first.setdefault(cells.tobytes(), at) for at, cells in enumerate(rounded(answers(stack)))]


def _alike(experts: list[str], kinds: list[int]) -> list[list[str]]:
    by_kind = defaultdict(list)
    for expert, kind in zip(experts, kinds):
        by_kind[kind].append(expert)
    return [some for some in by_kind.values() if len(some) > 1]


def _log_chances(stack: Array, kinds: Array) -> list[float]:
    """From how common each answer is among the distinct respondents, allowing that one's answers hang together."""
    n, distinct = stack.shape[-1], np.unique(kinds)
    values = np.round(answers(stack), 6)
    shares = np.ones(values.shape)
    for pair, column in enumerate(values.T):
        seen = np.sort(column[distinct])
        same = np.searchsorted(seen, column, "right") - np.searchsorted(seen, column)
        shares[:, pair] = np.where(np.isnan(column), 1, (same + _UNSEEN) / (len(distinct) + 2))
    # Ticking one grade throughout is a habit, and a common one.
    strengths = np.abs(values)
    habit = np.nanmax(strengths, axis=1) - np.nanmin(strengths, axis=1) < 1e-5
    chances = np.log(shares).sum(axis=1) * _free(values, n, holds_marks(stack))
    return list(np.where(habit, np.maximum(chances, np.log(_HABIT)), chances).tolist())


def _free(values: Array, n: int, of_marks: bool) -> Array | float:
    """The share of the answers that do not follow from the others: n - 1 of them fix a consistent matrix."""
    if of_marks:
        return _OWN_MARKS
    logs = np.log(from_upper(np.exp(np.nan_to_num(values)), n))
    error = np.abs(logs - logs.mean(axis=2)[:, :, None] + logs.mean(axis=2)[:, None]).max(axis=(1, 2))
    return np.where(error < _CONSISTENT, 2 / n, (2 / n + 1) / 2)


def _strongest(experts: list[str], sheets: dict[str, dict[int, _Response]], size: int, level: float) -> Copies:
    """The set itself, or a part of it that also agrees everywhere else, whichever chance explains less."""
    parts: dict[tuple[tuple[int, int], ...], list[str]] = {}
    for expert in experts:
        parts.setdefault(tuple((number, sheet.kind) for number, sheet in sheets[expert].items()), []).append(expert)
    candidates = []
    for members in (experts, *(part for part in parts.values() if 1 < len(part) < len(experts))):
        first = sheets[members[0]]
        shared = [number for number in first if all(number in sheets[other] for other in members)]
        same = [first[q] for q in shared if all(sheets[other][q].kind == first[q].kind for other in members)]
        ways = math.log(math.comb(size, len(members)) * math.comb(len(shared), len(same)))
        p_value = math.exp(min(max(ways + (len(members) - 1) * sum(s.log_chance for s in same), -700), 0))
        candidates.append(Copies(members, sum(s.answers for s in same), len(same), p_value, p_value > level))
    return min(candidates, key=lambda copies: copies.p_value)
