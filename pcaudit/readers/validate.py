"""The one place where judgments become a validated matrix: positive, reciprocal, exact where they were rounded."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from pcaudit.core.completion import reachable
from pcaudit.core.record import SLIP, Record, Typed, judgment_text, listed
from pcaudit.core.scales import is_round
from pcaudit.core.stacks import Array, by_size, from_upper, pairs, slices, upper

LARGEST = 1e12
_MOST_CONFLICTS = 45  # that are named: every pair of ten alternatives
_MIRROR_CURE = "correct or clear one, or say which counts with --mirror upper, lower or blank"

# 1/k as people cut or round it to 2 to 6 decimals (0.33, 0.12, 0.13, 0.1666), and the k of each.
_TYPED = {
    rounding(10**places / k) / 10**places: k
    for k in range(2, 10)
    for places in range(2, 7)
    for rounding in (math.floor, lambda value: math.floor(value + 0.5))
}
_FORMS, _WHOLES = np.array(sorted(_TYPED.items())).T


def validate(drafts: Sequence[Record], mirror: str | None = None) -> list[Record]:
    """The records with their matrices cleaned, and with a note on every repair or the error that forbids one."""
    records = list(drafts)
    for places, stack in by_size(draft.matrix for draft in drafts):
        own = [drafts[place] for place in places]
        matrices, changes = clean(stack, [one.alternatives for one in own], [one.typed for one in own], mirror)
        for position, (place, matrix) in enumerate(zip(places, matrices)):
            records[place] = amended(drafts[place]._replace(matrix=matrix, typed=None), changes.get(position))
    return records


def amended(record: Record, changes: dict[str, Any] | None) -> Record:
    """The record with what `clean` had to say of it."""
    if not changes:
        return record
    if "error" in changes:
        return record._replace(matrix=None, error=f"{record.source}: {changes['error']}")
    return record._replace(notes=(*record.notes, *changes["notes"]), unranked=changes.get("unranked"))


def clean(
    stack: Array, names: Sequence[Sequence[str]], typed: Sequence[Typed | None], mirror: str | None
) -> tuple[Array, dict[int, dict[str, Any]]]:
    """The cleaned stack and, by position, any `error`, `unranked` or `notes`."""
    count, n, _ = stack.shape
    if n < 2:
        return stack, {at: {"error": "it has fewer than two alternatives; add the others"} for at in range(count)}
    cleaned, changes = np.empty_like(stack), {}
    for part in slices(count, 50_000 // (n * n)):
        cleaned[part], found = _clean(stack[part], names[part], typed[part], mirror)
        changes.update({part.start + position: change for position, change in found.items()})
    return cleaned, changes


def _clean(
    stack: Array, names: Sequence[Sequence[str]], typed: Sequence[Typed | None], mirror: str | None
) -> tuple[Array, dict[int, dict[str, Any]]]:
    n = stack.shape[-1]
    rows, columns = pairs(n)
    changes: dict[int, dict[str, Any]] = {}

    def about(position: int) -> dict[str, Any]:
        return changes.setdefault(int(position), {"notes": []})

    def cell(position: int, row: int, column: int) -> str:
        value = stack[position, row, column]
        shown = judgment_text(value) if 1 / LARGEST <= value <= LARGEST else f"{value:g}"
        address = own.addresses.get((row, column)) if (own := typed[position]) else None
        return f"{names[position][row]} over {names[position][column]} is {shown}" + f" ({address})" * bool(address)

    diagonal = np.einsum("bii->bi", stack)
    for at, row in _first_of_each((np.abs(diagonal - 1) > 1e-6) & (diagonal != 0)):
        about(at)["error"] = f"{cell(at, row, row)}, but the diagonal must be 1; correct it, or the order of labels"
    above, below = upper(stack), upper(stack.transpose(0, 2, 1))
    for side, (first, second) in ((above, (rows, columns)), (below, (columns, rows))):
        if (bad := (side < 1 / LARGEST) | (side > LARGEST)).any():
            unused = ((side == 0) | np.isnan(side)).all(axis=1, keepdims=True)  # a triangle of zeros
            for at, pair in _first_of_each(bad & ~unused):
                cure = f"a judgment lies between {1 / LARGEST:g} and {LARGEST:g}; correct it, or leave it blank"
                about(at).setdefault("error", f"{cell(at, first[pair], second[pair])}, but {cure}")
            side[bad] = np.nan

    above, below = np.where(np.isnan(above), 1 / below, above), np.where(np.isnan(below), 1 / above, below)
    small, large = np.minimum(above, below), np.maximum(above, below)
    if (inexact := np.abs(small * large - 1) > 1e-9).any():
        conflict = np.zeros_like(inexact)
        conflict[inexact] = ~_reciprocal_as_typed(small[inexact], large[inexact])
        for at in np.flatnonzero(conflict.any(axis=1)).tolist():
            odd, kept = conflict[at], getattr(typed[at], "mirror", None) or mirror
            both = [f"{cell(at, *pair)} but {cell(at, *pair[::-1])}" for pair in zip(rows[odd], columns[odd])]
            said = "; ".join(both[:_MOST_CONFLICTS]) + f"; and {len(both) - _MOST_CONFLICTS} more" * bool(
                both[_MOST_CONFLICTS:]
            )
            if not kept:
                about(at).setdefault("error", f"{said}, and one must be the reciprocal of the other; {_MIRROR_CURE}")
                continue
            about(at)["notes"].append(f"{said}; {'neither' if kept == 'blank' else f'the {kept} triangle'} counts")
            above[at, odd] = {"upper": above[at, odd], "lower": 1 / below[at, odd], "blank": np.nan}[kept]
            below[at, odd] = 1 / above[at, odd]
        small, large = np.minimum(above, below), np.maximum(above, below)

    strength, whole, rounded = _exact(small, large)
    values = np.where(above >= below, strength, 1 / strength)
    for at, pair in _first_of_each(rounded):
        example = f"{small[at, pair]:.6g} as {judgment_text(1 / strength[at, pair])}"
        about(at)["notes"].append(f"rounded fractions read as exact ones, such as {example}")
    for at, pair in _first_of_each(whole & (strength > 9.5)):
        sides = (rows[pair], columns[pair])[:: 1 if values[at, pair] > 1 else -1]
        pair_name = " over ".join(names[at][side] for side in sides)
        about(at)["notes"].append(f"{pair_name} is {strength[at, pair]:g}, {SLIP}")

    cleaned = from_upper(values, n)
    if (gapped := np.flatnonzero(np.isnan(values).any(axis=1))).size:
        for at, reached in zip(gapped.tolist(), reachable(~np.isnan(cleaned[gapped]))):
            if not reached.all():
                linked, apart = (listed(np.array(names[at], object)[side].tolist()) for side in (reached, ~reached))
                about(at)["unranked"] = f"too few answers to rank: nothing compares {linked} with {apart}"
    return cleaned, changes


def _first_of_each(mask: Array) -> list[tuple[int, int]]:
    """(row, first true column) for each row that has one."""
    rows = np.flatnonzero(mask.any(axis=1)) if mask.any() else np.empty(0, int)
    return list(zip(rows.tolist(), mask[rows].argmax(axis=1).tolist()))


def _last_digit(values: Array) -> Array:
    """The unit of each value's last decimal, taking it to have two at least."""
    unit = 1e-6 * values
    for places in range(6, 1, -1):
        unit = np.where(is_round(values, places), np.maximum(10.0**-places, unit), unit)
    return unit


def _reciprocal_as_typed(small: Array, large: Array) -> Array:
    """Whether rounding, or cutting off digits, explains why two mirror cells are not exact reciprocals."""
    # One decimal: 0.3 beside 3 is a rounding, but 0.2 beside 6 is a contradiction.
    coarse = is_round(small, 1) & is_round(large, 1) & ~(is_round(1 / small, 0) & is_round(large, 0) & (small > 0.15))
    unit = np.where(coarse, 0.1, _last_digit(small))
    wobble = np.where(is_round(large, 0), 1e-9, np.where(coarse, 0.05, _last_digit(large))) / large**2
    error = small - 1 / large
    return (error <= unit / 2 + wobble) & (-error <= unit * np.where(coarse, 0.5, 0.99) + wobble)


def _exact(small: Array, large: Array) -> tuple[Array, Array, Array]:
    """Each pair's strength; where it is a whole number on a whole-number scale; and where that took a repair."""
    nearest = np.rint(large)
    whole = np.abs(large - nearest) <= 1e-6 * large
    maybe = ~whole & is_round(small, 6)
    form = np.searchsorted(_FORMS, small[maybe] - 1e-9).clip(max=len(_FORMS) - 1)
    whole[maybe], nearest[maybe] = np.abs(_FORMS[form] - small[maybe]) < 1e-9, _WHOLES[form]
    if whole.any():
        whole &= 2 * whole.sum(axis=1, keepdims=True) >= (~np.isnan(large)).sum(axis=1, keepdims=True)
    return np.where(whole, nearest, large), whole, whole & (np.abs(small * nearest - 1) > 1e-4)
