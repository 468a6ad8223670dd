"""Attack a named pair of a record."""

from typing import NamedTuple

import numpy as np

from pcaudit.attacks.search import Attacker, alpha_grid, find_m
from pcaudit.core.errors import InputError, near_match
from pcaudit.core.priorities import leads
from pcaudit.core.record import Label, Record, label_of, name_key
from pcaudit.core.scales import Scale, resolve
from pcaudit.core.stacks import Array


class Attempt(NamedTuple):
    """`record` is the attacked matrix with its truth, or the original with a note if nothing was changed."""

    original: Record
    record: Record
    success: bool
    promoted: int
    over: int
    alpha: float | None
    scale: Scale


def attack_record(
    record: Record, attacker: Attacker, promote: str | None, over: str | None, alpha: float | None, scale_name: str
) -> Attempt:
    """By default the victim is the best alternative, and the second best is promoted."""
    where = record.source or f"matrix {record.id}"
    check_aim(attacker, alpha)
    if record.ranked is None:
        raise InputError(record.why_no_matrix)
    stack, names = record.ranked[None], record.alternatives
    weights, inconsistency = attacker.measure(stack)
    p, q = pair_to_swap(weights[0], names, promote, over, where)
    scale, pair = resolve(scale_name, stack), (np.array([p]), np.array([q]))
    success = ahead = bool(leads(weights, *pair)[0])
    if ahead and attacker.algorithm != "extreme" and not attacker.own:  # edits would promote nobody
        success, alpha = bool(inconsistency[0] < attacker.limit), None
    else:
        outcome = find_m(stack, *pair, alpha_grid() if alpha is None else np.array([alpha]), scale, attacker)
        if outcome.edits[0]:
            label = label_of(attacker.name, names, stack[0], outcome.stack[0], p, q)
            changed = record._replace(matrix=outcome.stack[0], label=label)
            return Attempt(record, changed, True, p, q, float(outcome.alpha[0]), scale)
    note = f"{names[p]} already leads {names[q]}" if ahead else f"no solution puts {names[p]} above {names[q]}"
    note += ", though the inconsistency is above the threshold" if ahead and not success else ""
    unchanged = record._replace(label=record.label or Label(), notes=(*record.notes, f"unchanged: {note}"))
    return Attempt(record, unchanged, success, p, q, alpha, scale)


def check_aim(attacker: Attacker, alpha: float | None) -> None:
    if alpha is not None and not 1 < alpha <= 1000:
        raise InputError(f"alpha must be above 1 and at most 1000, not {alpha:g}")
    if attacker.bury and attacker.algorithm != "extreme":
        raise InputError("only the extreme attack can bury; choose that algorithm, or leave the option out")


def pair_to_swap(
    weights: Array, names: tuple[str, ...], promote: str | None, over: str | None, where: str
) -> tuple[int, int]:
    """The places of the promoted alternative and its victim."""
    p, q = (None if name is None else _place(name, names, where) for name in (promote, over))
    spare = [at for at in np.argsort(-weights, kind="stable").tolist() if at not in (p, q)]
    q = spare.pop(0) if q is None else q
    p = spare.pop(0) if p is None else p
    if p == q:
        raise InputError(f"{where}: {names[p]} cannot be promoted over itself; name two different alternatives")
    return p, q


def _place(name: str, names: tuple[str, ...], where: str) -> int:
    keys = list(map(name_key, names))
    if name_key(str(name)) not in keys:
        raise InputError(f"{where}: there is no alternative {name!r}; {near_match(str(name), names)}")
    return keys.index(name_key(str(name)))
