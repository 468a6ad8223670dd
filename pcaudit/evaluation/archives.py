"""Measure `history` on labelled archives."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

import pandas as pd

from pcaudit.audit.history.run import history
from pcaudit.audit.settings import Settings
from pcaudit.core.record import Record
from pcaudit.evaluation.figures import Figure, figures, share


def archives_in(records: Sequence[Record]) -> list[list[Record]]:
    """Keys such as `0-1 / T7`, as `generate --tenders` writes them, belong to the archive before the slash."""
    found = defaultdict(list)
    for record in records:
        name, slash, tender = (record.decision or "").rpartition(" / T")
        if not (slash and tender.isdigit()):
            return []
        found[name].append(record)
    return list(found.values())


def outcome(records: list[Record], settings: Settings) -> dict[str, Any]:
    pushed = [(record, record.label) for record in records if record.label and record.label.attack]
    planted = {
        (record.expert, label.over, "opposes") if label.attack == "bury" else (record.expert, label.promoted, "favours")
        for record, label in pushed
    }
    found = {pair[:3] for pair in history([(records, [], None)], settings).findings}
    return {
        "attack": pushed[0][1].attack if pushed else "",
        "meetings": len({record.decision for record, _ in pushed}),
        "found": bool(found & planted),
        "any": bool(found),
        "bystander": bool({expert for expert, _, _ in found} - {expert for expert, _, _ in planted}),
    }


def archive_figures(outcomes: Sequence[dict[str, Any]]) -> Iterator[Figure]:
    table = pd.DataFrame(outcomes)
    honest, pushed = table[table.attack == ""], table[table.attack != ""]
    groups = [(by, name, some) for by in ("attack", "meetings") for name, some in pushed.groupby(by)]
    for by, group, some in [("all", "all", pushed), *groups]:
        found = {"false_alarms_5": honest["any"], "power_5": some.found, "bystander": some.bystander}
        yield from figures("history", by, group, {name: share(hits.to_numpy()) for name, hits in found.items()})
