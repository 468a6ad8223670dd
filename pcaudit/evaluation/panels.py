"""Measure the panel test, the gate and the robust aggregation on labelled panels, or on panels drawn from a survey."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from pcaudit.attacks.panel import log_judgments
from pcaudit.attacks.search import Attacker
from pcaudit.audit.gate.verdict import run_p_values
from pcaudit.audit.panels import robust_voices
from pcaudit.audit.results.cases import batches, question_case
from pcaudit.audit.settings import Settings
from pcaudit.audit.structure.grouping import Group
from pcaudit.core.groups import by_judgments
from pcaudit.core.parallel import stream
from pcaudit.core.record import Record
from pcaudit.core.scales import infer
from pcaudit.core.stacks import Array, slices
from pcaudit.detectors.group.pooling import Panels
from pcaudit.detectors.matrix.classifier import ATTACKS
from pcaudit.detectors.matrix.evidence import examine, examine_panels
from pcaudit.detectors.matrix.view import batch_size
from pcaudit.evaluation.figures import Figure, detection, figures, share
from pcaudit.simulation.panels import bribe


def _outcomes(stack: Array, settings: Settings, attack: Any, promoted: Array, over: Array, bribed: Array) -> Any:
    """`bribed` is (panels, experts). For an honest panel, `promoted` and `over` are ignored."""
    logs = log_judgments(stack, settings.method)
    panels = Panels(settings.model.as_tested(stack), settings.method, settings.model.classifier)
    found, parts = examine_panels(panels, settings.model), slices(bribed.size, batch_size(panels.n))
    singly = np.concatenate([examine(panels.measured[part], settings.model).p_value for part in parts])
    runs = zip(found.p_value[:, None], singly.reshape(bribed.shape))
    robust = by_judgments(logs, settings.method, robust_voices(panels, found.p_value)).argmax(axis=1)
    winner = by_judgments(logs, settings.method).argmax(axis=1)
    columns = {
        "attack": attack,
        "bribed": np.where(bribed.sum(axis=1) < 3, "1-2", "3+"),
        "panel": found.p_value,
        "gate": [min(p.min(initial=1) for p in run_p_values(np.empty(0), *(p[p == p] for p in run))) for run in runs],
        "named": found.promoted == promoted,
        "experts": (found.experts & bribed).sum(axis=1) / np.maximum(found.experts.sum(axis=1), 1) > 0.5,
        "changed": robust != winner,
        "flipped": winner == promoted,
        "restored": robust == over,
    }
    return pd.DataFrame(columns).dropna()


def labelled(groups: Sequence[Group], records: Sequence[Record], settings: Settings) -> Iterator[Any]:
    for positions, committees in batches(list(map(question_case, groups)), settings):
        stack = committees.stacks[0]
        truths, bribed = [], []
        for group in (groups[position] for position in positions):
            labels = [records[place].label for place in group.places]
            bribed.append([bool(label and label.attack) for label in labels])
            first = next((label for label in labels if label and label.attack), None)
            places = {name: at for at, name in enumerate(group.alternatives)}
            truths.append(
                (first.attack, *(places.get(n or "", -1) for n in (first.promoted, first.over)))
                if first
                else ("", -1, -1)
            )
        yield _outcomes(stack, settings, *map(np.array, zip(*truths)), np.array(bribed))  # type: ignore[call-arg]


def drawn(group: Group, experts: int, count: int, seed: int, settings: Settings) -> Any:
    """Honest panels of a question's respondents, and as many bribed for the runner-up by each attack, where it can."""
    rng, parts = stream(seed, "draw", group.places[0], count), []
    attackers = [Attacker(attack, settings.method) for attack in ATTACKS]
    for attacker in (None, *attackers):
        for part in slices(count, 200_000 // (experts * group.stack[0].size)):
            stack = group.stack[rng.random((part.stop - part.start, len(group.stack))).argsort(axis=1)[:, :experts]]
            if attacker is None:
                none = np.full(len(stack), -1)
                parts.append(_outcomes(stack, settings, "", none, none, np.zeros(stack.shape[:2], bool)))
            elif len((made := bribe(rng, stack, infer(stack.reshape(-1, *stack.shape[2:])), attacker)).stack):
                parts.append(
                    _outcomes(made.stack, settings, attacker.algorithm, made.promoted, made.over, made.edits > 0)
                )
    return pd.concat(parts)


def panel_figures(table: Any) -> Iterator[Figure]:
    honest, attacked = table[table.attack == ""], table[table.attack != ""]
    groups = [("all", "all", attacked), *(("attack", name, some) for name, some in attacked.groupby("attack"))]
    groups += [("bribed", name, some) for name, some in attacked[attacked.attack != "extreme"].groupby("bribed")]
    for by, group, some in groups:
        found = detection(honest.panel.to_numpy(), some.panel.to_numpy(), some.named.to_numpy())
        yield from figures("panel", by, group, found | {"experts_right": share(some.experts[some.panel <= 0.05])})
        yield from figures("gate", by, group, detection(honest.gate.to_numpy(), some.gate.to_numpy(), None))
        robust = {"changes_honest": share(honest.changed), "restores": share(some.restored[some.flipped])}
        yield from figures("robust_aggregation", by, group, robust)
