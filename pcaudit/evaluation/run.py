"""From labelled records to figures: what `evaluate` does, as a command and as a function."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import pandas as pd

from pcaudit.audit.run import audit
from pcaudit.audit.settings import Settings
from pcaudit.audit.structure.grouping import find_groups
from pcaudit.core.errors import InputError
from pcaudit.core.parallel import Workers
from pcaudit.core.record import Label, Record
from pcaudit.core.stacks import chunks
from pcaudit.evaluation import archives, groups, matrices
from pcaudit.evaluation.figures import Figure
from pcaudit.simulation.dataset import Design, block

_CHUNK = 3000  # matrices


class Evaluation(NamedTuple):
    figures: list[Figure]
    matrices: Any  # a DataFrame of the single matrices' outcomes, or None
    left_out: int  # matrices that have no label or cannot be assessed


def simulated(seed: int) -> list[Record]:
    design = Design(9000, populations=("free", "saaty"), seed=seed)
    return [record for at in range(design.blocks) for record in block(design, at)]


def evaluate(
    records: Sequence[Record],
    settings: Settings,
    each: Workers,
    *,
    honest: bool = False,
    detectors: Mapping[str, Any] | None = None,
    draw_panels: int | None = None,
    draws: int = 300,
    seed: int = 0,
) -> Evaluation:
    """With `honest`, a record without a label is honest. Otherwise it is left out."""
    labelled = [record._replace(label=record.label or Label()) for record in records if honest or record.label]
    if not detectors and (found := archives.archives_in(labelled)):
        outcomes = each(archives.outcome, [(archive, settings) for archive in found], "Evaluating")
        return Evaluation(list(archives.archive_figures(outcomes)), None, len(records) - len(labelled))
    parts = each(matrices.outcomes, [(some, settings) for some in chunks(labelled, _CHUNK)], "Evaluating")
    table = pd.concat(parts, ignore_index=True) if parts else []
    of_groups = groups.outcomes(audit(labelled, [], settings)) if any(record.expert for record in labelled) else []
    figures = list(groups.group_figures(of_groups, "decision")) if len(of_groups) else []
    if not len(table) and (detectors or not figures):
        raise InputError("no labelled matrix can be assessed; use data from `pcaudit generate`, or give --honest")
    left_out = 0 if figures else len(records) - len(table)
    if draw_panels:
        questions = find_groups([record for record in labelled if record.label and not record.label.attack])
        tasks = [(group, draw_panels, draws, seed, settings) for group in questions if len(group.experts) > draw_panels]
        if not tasks:
            raise InputError(f"no question has more than {draw_panels} honest respondents; draw smaller panels")
        of_groups = pd.concat(each(groups.drawn, tasks, "Drawing panels"))
    figures += matrices.matrix_figures(table, detectors or {}) if len(table) else []
    figures += groups.group_figures(of_groups, "panel") if len(of_groups) else []
    return Evaluation(figures, table if len(table) else None, left_out)
