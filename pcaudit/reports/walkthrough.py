"""An attack, step by step, and matrices as they were read."""

from collections.abc import Iterator

import numpy as np

from pcaudit.attacks.records import Attempt
from pcaudit.attacks.search import Attacker, steps
from pcaudit.audit.rehearsal import Rehearsal
from pcaudit.core.record import Record, counted, judgment_text, listed
from pcaudit.core.stacks import Array
from pcaudit.reports.text import columns, short_names, wrapped
from pcaudit.reports.words.basics import name_of


def grid(record: Record, weights: Array | None = None, changed: Array | None = None) -> Iterator[str]:
    assert record.matrix is not None
    marks = np.zeros(record.matrix.shape, bool) if changed is None else changed
    rows = [["", *short_names(record.alternatives, max(64 // len(record.alternatives) - 2, 8))]]
    for name, values, row_marks in zip(record.alternatives, record.matrix, marks):
        rows.append([name, *("*" * int(mark) + judgment_text(value) for value, mark in zip(values, row_marks))])
    if weights is not None:
        rows = [[*row, cell] for row, cell in zip(rows, ["weight", *(f"{weight:.4f}" for weight in weights)])]
    return columns(rows, "<" + ">" * (len(rows[0]) - 1), "  ")


def as_read(record: Record) -> Iterator[str]:
    yield wrapped(name_of(record))
    if record.matrix is not None:
        yield from grid(record)
    elif record.marks is not None:
        yield from columns([(name, f"{mark:g}") for name, mark in zip(record.alternatives, record.marks)], "<>", "  ")
    yield from (wrapped(note, "  - ") for note in (*record.notes, record.error, record.unranked) if note)
    yield "\n"


def attack(attempt: Attempt, attacker: Attacker) -> Iterator[str]:
    before, after, p, q = attempt.original, attempt.record, attempt.promoted, attempt.over
    assert before.matrix is not None and after.matrix is not None
    names, index, changed = before.alternatives, attacker.index.upper(), np.abs(after.matrix / before.matrix - 1) > 0
    limit = f", {index} below {attacker.limit:g}" if np.isfinite(attacker.limit) else ""
    how = f"{attacker.algorithm} attack, {attacker.method.upper()}{limit}, scale {attempt.scale.name(0)}"
    yield wrapped(f"{name_of(before)}: {names[p]} over {names[q]} ({how})")
    (weights,), (inconsistency,) = attacker.measure(before.matrix[None])
    yield f"Before: {index} {inconsistency:.4f}\n"
    yield from grid(before, weights)

    edits = int(changed.sum()) // 2
    if attempt.alpha and (edits or not attempt.success):
        yield "Steps" + ("" if attacker.algorithm == "extreme" else f", with alpha {attempt.alpha:.4g}") + "\n"
        rows, matrix = (
            [["", "pair", "from", "to", f"weight {names[p][:7]}", f"weight {names[q][:7]}", index]],
            before.matrix.copy(),
        )
        plan = list(zip(*steps(matrix, p, q, attempt.alpha, attempt.scale, attacker)))
        for number, (i, j, value) in enumerate(plan[: edits or attacker.max_edits], 1):
            i, j, value = (j, i, 1 / value) if j == p else (i, j, value)
            row = [str(number), f"{names[i]} over {names[j]}", judgment_text(matrix[i, j]), judgment_text(value)]
            matrix[i, j], matrix[j, i] = value, 1 / value
            (weights,), (inconsistency,) = attacker.measure(matrix[None])
            rows.append([*row, *(f"{figure:.4f}" for figure in (weights[p], weights[q], inconsistency))])
        yield from columns(rows, "><>>>>>", "  ")
    if edits:
        yield f"After {counted(edits, 'edit')} (m = {2 * edits} cells, marked *): {index} {inconsistency:.4f}\n"
        yield from grid(after, weights, changed)
    else:
        yield wrapped(f"The matrix is {after.notes[-1]}.")
    yield "\n"


def rehearsal(made: Rehearsal, attacker: Attacker) -> Iterator[str]:
    name = ", ".join(filter(None, [made.hierarchy.key, made.hierarchy.goal])) or "The decision"
    yield wrapped(f"{name}: make {made.promoted} win ({attacker.algorithm} attack)")
    if not made.changed:
        yield wrapped(f"{made.promoted} wins already." if made.success else "No solution was found.", "  ") + "\n"
        return
    edits = sum(record.label.edits for record in made.changed.values() if record.label)
    experts = len({record.who for record in made.changed.values()})
    yield f"  It takes {counted(experts, 'expert')} and {counted(edits, 'answer')}.\n"
    for record in made.changed.values():
        assert record.label
        yield wrapped(f"{name_of(record)}: {listed([' over '.join(cell) for cell in record.label.cells])}", "  - ")
    rows = [[name, f"{weight:.4f}", f"{made.after[name]:.4f}"] for name, weight in made.before.items()]
    yield from columns([["", "before", "after"], *rows], "<>>", "  ")
    yield "\n"
