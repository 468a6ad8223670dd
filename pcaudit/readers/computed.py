"""Tell by arithmetic which finds of a file are nobody's answers: means of the others, copies and unused forms."""

import re
import warnings
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from pcaudit.core.inputs import Input, Kind
from pcaudit.core.priorities import METHODS, priorities
from pcaudit.core.record import listed, name_key
from pcaudit.core.stacks import Array
from pcaudit.readers.find import Find, person

# A name never makes a mean. It only breaks a tie, as when everyone agrees, and it makes a mismatch worth a remark.
_SUMMARY_NAME = re.compile(
    r"all|(geo(metric)?[ .]*)?mean|average|median|total|sum|summary|mittelwert|durchschnitt"
    "|moyenne|promedio|gemiddelde|średnia",
    re.IGNORECASE,
)
_COPY_TITLE = re.compile("copy|decimal|numeric|reciprocal|full matrix|ratios$", re.IGNORECASE)
_ROUNDING = 0.0051  # two decimals
_CUT_OFF = 0.007  # 1/6 typed as 0.16
_MOST_CANDIDATES = 30  # a study whose answers are all off the scale has only its first and last rows tried


def without_computed(finds: list[Find], source: Input) -> list[Find]:
    by_items: dict[frozenset[str], list[Find]] = defaultdict(list)
    for find in finds:
        by_items[find.record.name_set].append(find)
    reasons: dict[int, tuple[str, Kind]] = {}
    for alike in by_items.values() if len(finds) > 1 else ():
        for find, reason, kind in _computed(alike):
            reasons.setdefault(id(find), (reason, kind))
    for find in _means_of_marks([find for find in finds if find.record.marks is not None]):
        reasons[id(find)] = "it is computed from the others' answers", Kind.ASIDE
    if len(reasons) == len(finds):
        return finds
    remarks: dict[tuple[str, Kind], list[str]] = defaultdict(list)
    for find in finds:
        if id(find) in reasons:
            remarks[reasons[id(find)]].append(_where(find, source))
        elif _named_like_a_summary(find) and len(finds) > 2:
            remarks["", Kind.NOTE].append(_where(find, source))
    for (reason, kind), places in remarks.items():
        where = listed(list(dict.fromkeys(places)), 4)
        source.say(
            f"skipped {where}: {reason}" if reason else f"{where}: named like a mean but is none, so counts", kind
        )
    return [find for find in finds if id(find) not in reasons]


def _where(find: Find, source: Input) -> str:
    place, name = find.record.source.removeprefix(f"{source.name}, "), find.row or find.title
    return f"{place} ({name})" if name and name not in place else place


def _named_like_a_summary(find: Find) -> bool:
    names = (
        find.row,
        find.heading,
        find.caption,
        find.sheet
        if (find.is_block or find.record.marks is not None) and name_key(find.sheet or "") != "all"
        else None,
    )
    return any(_SUMMARY_NAME.fullmatch(name or "") for name in names)


def _computed(alike: list[Find]) -> Iterator[tuple[Find, str, Kind]]:
    """Among finds of the same items."""
    usable = [find for find in alike if find.record.matrix is not None]
    for find in alike:
        if find.row and _named_like_a_summary(find) and (find.record.error or name_key(find.row) == "all"):
            yield find, "no respondent", Kind.ASIDE  # `all` is pyanp's, and a mean of signed answers is no answer
    if not usable:
        return
    stack = np.array([_aligned(find, usable[0]) for find in usable])
    answers = (~np.isnan(stack)).sum(axis=(1, 2))
    graded = _graded(stack)
    named = np.array([_named_like_a_summary(find) for find in usable])
    named &= not named.all()
    for at in np.flatnonzero(answers == 0):
        if usable[at].is_block or named[at] or not usable[at].row:
            yield usable[at], "nobody filled it in", Kind.ASIDE
    copies = list(_copies(usable, stack))
    yield from copies
    copied = {id(find) for find, _, _ in copies}
    answers[[id(find) in copied for find in usable]] = 0

    free = np.flatnonzero(~named & ~graded & (answers > 0))
    tried = {*np.flatnonzero(named & (answers > 0)), *free[: _MOST_CANDIDATES // 2], *free[-_MOST_CANDIDATES // 2 :]}
    votes = np.array([1 if find.record.weight is None else find.record.weight for find in usable])
    for at in sorted(tried):
        if usable[at].record.expert:
            continue  # a tool's reader knows whose it is
        others = (answers > 0) & ~named & (np.arange(len(usable)) != at)
        bases = [base for peers in _peers(usable, at) for base in (others & peers, others & peers & graded)]
        if any(_is_summary(stack[at], stack[base], votes[base], named[at]) for base in bases if base.sum() > 1):
            yield usable[at], "it is computed from the others' answers", Kind.ASIDE
        elif named[at] and not graded[at] and others.any() and graded[others].all():
            yield usable[at], "it is named like a mean but is none; rename it if it is someone's answers", Kind.DOUBT


def _means_of_marks(finds: list[Find]) -> Iterator[Find]:
    """Of whoever has, on every question, the others' mean or sum; and a mean's name, or decimals that nobody gave."""
    by_question, by_marker = defaultdict(list), defaultdict(list)
    for find in finds:
        by_question[find.record.decision, find.group, find.record.alternatives].append(find)
        by_marker[find.record.decision, find.row or find.sheet].append(find)

    def others(find: Find) -> Array:
        peers = by_question[find.record.decision, find.group, find.record.alternatives]
        return np.array([one.record.marks for one in peers if one is not find and not _named_like_a_summary(one)])

    def is_computed(find: Find) -> bool:
        sums = (rest.mean(axis=0), rest.sum(axis=0)) if len(rest := others(find)) > 1 else ()
        return any(np.abs(find.record.marks - values).max() <= 10 * _ROUNDING for values in sums)

    for own in (own for own in by_marker.values() if all(map(is_computed, own))):
        given = np.concatenate([others(find).ravel() for find in own])
        if _named_like_a_summary(own[0]) or not all(np.isin(find.record.marks % 1, given % 1).all() for find in own):  # type: ignore[operator]
            yield from own


def _graded(stack: Array) -> Array:
    """Whether a matrix holds only whole numbers and their reciprocals, as far as two decimals show."""
    small = np.fmin(stack, 1 / stack)
    return np.asarray(~(np.abs(small - 1 / np.rint(1 / small)) > _CUT_OFF).any(axis=(-2, -1)))


def _aligned(find: Find, like: Find) -> Array:
    """The matrix in the order of `like`, with both triangles filled and a blank diagonal."""
    assert find.record.matrix is not None
    keys = list(map(name_key, find.record.alternatives))
    order = [keys.index(name_key(name)) for name in like.record.alternatives]
    matrix = find.record.matrix[np.ix_(order, order)]
    matrix = np.where((matrix > 1e-12) & (matrix < 1e12) & ~np.eye(len(order), dtype=bool), matrix, np.nan)
    return np.where(np.isnan(matrix), 1 / matrix.T, matrix)


def _peers(finds: list[Find], at: int) -> Iterator[Array]:
    """The sets that a mean may be taken over: all, or those that share a label with it."""
    yield np.ones(len(finds), bool)
    for label in ("group", "title", "corner", "sheet"):
        values = [getattr(find, label) for find in finds]
        if len(set(values)) > 1:
            yield np.array([value == values[at] for value in values])
            if label == "group":
                yield np.array([(find.group, find.sheet) == (values[at], finds[at].sheet) for find in finds])


def _equal(matrix: Array, wanted: Array) -> bool:
    """Whether each answer, or its mirror, is the wanted value as far as two decimals show."""
    close = np.abs(matrix - wanted) <= _ROUNDING
    return bool((close | close.T | np.isnan(matrix)).all())


def _is_summary(matrix: Array, others: Array, votes: Array, named: bool) -> bool:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # pairs that nobody answered
        logs, voices = np.log(others), np.where(np.isnan(others), 0, votes[:, None, None])
        summaries = [np.exp(np.nanmean(logs, axis=0)), np.nanmean(others, axis=0)]
        summaries.append(np.exp(np.nansum(logs * voices, axis=0) / voices.sum(axis=0)))
        if named:
            summaries += [np.nanmedian(others, axis=0), np.nansum(others, axis=0)]
            summaries.append(np.where(summaries[0] >= 1, np.rint(summaries[0]), np.nan))
        varied = np.nanmax(np.nanstd(logs, axis=0)) > 0.05
    chance = len(matrix) < 3 and len(others) > 20  # one answer, among many
    return (named or (varied and not chance)) and any(_equal(matrix, summary) for summary in summaries)


def _copies(finds: list[Find], stack: Array) -> Iterator[tuple[Find, str, Kind]]:
    """Grids that repeat an earlier one of their sheet, or follow from its weights, and sheets that collect others'."""
    blocks = [at for at, find in enumerate(finds) if find.is_block and not find.record.question]
    for before, at in ((blocks[max(k - back, 0)], at) for k, at in enumerate(blocks[1:], 1) for back in (1, 2, 3)):
        earlier, find = finds[before], finds[at]
        if earlier.sheet != find.sheet or np.isnan(stack[before]).sum() > len(stack[before]):
            continue
        original = np.nan_to_num(stack[before], nan=1)
        if _equal(stack[at], original):
            if _COPY_TITLE.search(find.caption or "") or (earlier.title and not find.title and not find.heading):
                yield find, "a copy of the grid before it", Kind.ASIDE
        elif len(original) > 2 and not _graded(stack[at]):
            ratios = [
                weights[:, None] / weights for method in METHODS for weights in priorities(original[None], method)
            ]
            if any(
                _equal(stack[at], m) for ratio in ratios for m in (ratio, ratio.T, original / ratio, ratio / original)
            ):
                yield find, "it is computed from the weights of the grid before it", Kind.ASIDE
    first = blocks[0] if blocks else 0
    all_alike = len({finds[at].sheet for at in blocks}) == len(blocks) and all(
        _equal(stack[at], stack[first]) for at in blocks
    )
    for at in (at for at in blocks[1:] if not person(finds[at].sheet) and not person(finds[at].caption)):
        typed = (one for one in blocks if one < at and finds[one].in_fractions and not finds[at].in_fractions)
        if (all_alike and finds[at].place != finds[first].place) or any(_equal(stack[at], stack[one]) for one in typed):
            yield finds[at], "an earlier grid again, in decimals", Kind.ASIDE
    sheets: dict[str | None, list[int]] = defaultdict(list)
    for at in blocks:
        sheets[finds[at].sheet].append(at)
    singles = [places[0] for places in sheets.values() if len(places) == 1]
    for places in sheets.values():
        if 1 < len(places) <= len(singles) and all(
            any(_equal(stack[at], stack[one]) for one in singles) for at in places
        ):
            yield from ((finds[at], "a copy of another sheet's grid", Kind.ASIDE) for at in places)
