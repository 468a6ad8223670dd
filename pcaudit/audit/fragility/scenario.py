"""A reader's "what if": experts left out, slips corrected, a criterion's weight moved. Nothing is tested."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pcaudit.audit.fragility.sensitivity import WEIGHTLESS
from pcaudit.audit.results.cases import Case, batches
from pcaudit.audit.screening.remarks import Remark
from pcaudit.audit.settings import Settings
from pcaudit.audit.structure.grouping import in_order
from pcaudit.core.errors import InputError
from pcaudit.core.stacks import Array
from pcaudit.core.synthesis import overall


class Reweighing(NamedTuple):
    node: int
    item: int
    weight: float  # its siblings are rescaled


def scenario(
    case: Case, settings: Settings, *, without: Collection[str], slips: Sequence[Remark], moved: Reweighing | None
) -> Array:
    """The overall weights."""
    if set(case.experts) <= set(without):
        raise InputError("nobody would be left; keep at least one expert")
    ((_, committees),) = batches([case], settings)
    stacks = {node: stack.copy() for node, stack in committees.stacks.items()}
    for slip in slips:
        for node, sheet in case.sheets.items():
            if (place := slip.flaw.places[0]) in sheet.group.places:
                seat, names = sheet.seats[sheet.group.places.index(place)], slip.records[0].alternatives
                mended, given = (
                    in_order(one, names, case.items[node]) for one in (slip.flaw.mended, slip.records[0].matrix)
                )
                stacks[node][0, seat] = np.where(mended == given, stacks[node][0, seat], mended)
    present = np.array([[expert not in without for expert in case.experts]])
    local = list(replace(committees, stacks=stacks).with_voices(present).local)
    if moved:
        siblings = np.where(np.arange(local[moved.node].shape[1]) == moved.item, 0, local[moved.node] + WEIGHTLESS)
        local[moved.node] = siblings / siblings.sum() * (1 - moved.weight)
        local[moved.node][0, moved.item] = moved.weight
    return np.asarray(overall(case.tree, local)[0])
