"""Attack a whole decision that was read from files: the fewest answers found that give it another winner."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from pcaudit.attacks import group
from pcaudit.attacks.records import check_aim, pair_to_swap
from pcaudit.attacks.search import Attacker, alpha_grid
from pcaudit.audit.report import Report
from pcaudit.audit.results.cases import batches, decision_case
from pcaudit.audit.settings import Settings
from pcaudit.audit.structure.grouping import in_order
from pcaudit.audit.structure.tree import Hierarchy
from pcaudit.core.errors import InputError
from pcaudit.core.points import TOP_GRADE
from pcaudit.core.record import Label, Record, label_of
from pcaudit.core.scales import resolve
from pcaudit.core.synthesis import aims, is_alone_ahead

INFLATE_FACTOR = 2.0


class Request(NamedTuple):
    """By default the runner-up is promoted over the winner, with the best alpha, on each expert's own scale."""

    promote: str | None = None
    over: str | None = None
    alpha: float | None = None
    scale: str = "auto"


class Rehearsal(NamedTuple):
    hierarchy: Hierarchy
    promoted: str
    before: dict[str, float]
    after: dict[str, float]
    success: bool
    changed: dict[int, Record]  # by place, with the truth in their labels


def rehearse(report: Report, attacker: Attacker, aim: Request) -> list[Rehearsal]:
    check_aim(attacker, aim.alpha)
    if not (whole := [hierarchy for hierarchy in report.hierarchies if not hierarchy.gap]):
        why = next((one.gap.reason for one in report.hierarchies if one.gap), "no question is named after an item")
        raise InputError(f"there is no decision with a result to attack: {why}; see docs/decisions.md")
    return [_rehearsal(hierarchy, report.settings, attacker, aim) for hierarchy in whole]


def attacked_records(report: Report, rehearsals: Sequence[Rehearsal]) -> Iterator[Record]:
    """The whole run, labelled."""
    changed = {place: record for rehearsal in rehearsals for place, record in rehearsal.changed.items()}
    for place, (record, *_) in enumerate(report.results):
        yield changed.get(place) or record._replace(label=record.label or Label())


def _rehearsal(hierarchy: Hierarchy, settings: Settings, attacker: Attacker, aim: Request) -> Rehearsal:
    case = decision_case(hierarchy, settings.decision_file)
    if marked := [sheet.group for sheet in case.sheets.values() if sheet.group.holds_marks]:
        raise InputError(marked[0].members[0].why_no_matrix)
    ((_, before),) = batches([case], settings)
    p, q = pair_to_swap(before.weights[0], case.alternatives, aim.promote, aim.over, hierarchy.goal or "the decision")
    pair = np.array([p]), np.array([q])
    alpha = aim.alpha or (INFLATE_FACTOR if attacker.algorithm == "inflate" else None)
    nodes = [node for node in before.stacks if before.tree.compares_alternatives(node)] or list(before.stacks)
    scale = f"capped:{TOP_GRADE}" if case.tree.points and aim.scale == "auto" else aim.scale
    scales = {node: resolve(scale, stack[0]) for node, stack in before.stacks.items()}
    pushed = group.push(
        before, *pair, attacker, np.array([alpha]) if alpha else alpha_grid(), nodes=nodes, scales=scales
    )
    chosen = group.needed(before, pushed, pair[0], group.effects(before, pushed, *pair))
    after = group.only(before, pushed, chosen & ~is_alone_ahead(before.weights[:, None], pair[0]))

    changed, items = {}, aims(before.tree, before.local, *pair)
    for node, sheet in case.sheets.items():
        for place, record, seat in zip(sheet.group.places, sheet.group.members, sheet.seats):
            old, new, names = sheet.stack[seat], after.stacks[node][0, seat], case.items[node]
            label = label_of(attacker.name, names, old, new, items[node].promoted[0], items[node].over[0])
            if label.attack:
                changed[place] = record._replace(matrix=in_order(new, names, record.alternatives), label=label)
    return Rehearsal(
        hierarchy=hierarchy,
        promoted=case.alternatives[p],
        before=case.by_name(before.weights[0]),
        after=case.by_name(after.weights[0]),
        success=bool(is_alone_ahead(after.weights[:, None], pair[0]).item()),
        changed=dict(sorted(changed.items())),
    )
