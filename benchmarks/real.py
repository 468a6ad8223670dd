"""The model card's figures on other people's data: python benchmarks/real.py FOLDER [MODEL]

FOLDER holds the files that the model card lists under Data. `pcaudit evaluate` gives the rest of those figures.
"""

import gzip
import json
import sys
import warnings
from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from sklearn.metrics import roc_auc_score

import pcaudit
from pcaudit.core.record import Record
from pcaudit.core.stacks import from_upper, upper

FOLDER, MODEL = Path(sys.argv[1]), sys.argv[2] if len(sys.argv) > 2 else None
RNG = np.random.default_rng(0)


def audit(source: Any) -> dict[str, Any]:
    return pcaudit.score(source, model=MODEL).to_dict()


def by_question() -> dict[str | None, list[Record]]:
    questions = defaultdict(list)
    for record in pcaudit.read(FOLDER / "surveys.jsonl"):
        if record.ranked is not None:
            questions[record.question].append(record)
    return questions


def drawn(records: list[Record], experts: int, count: int) -> list[Record]:
    panels = (RNG.choice(len(records), experts, replace=False) for _ in range(count))
    return [records[at]._replace(decision=str(number)) for number, panel in enumerate(panels) for at in panel]


def leanings() -> None:
    with gzip.open(path := FOLDER / "skating.jsonl.gz", "rt") as file:
        own = {(line["decision"], line["expert"]): line["compatriots"] for line in map(json.loads, file)}
    pairs = [
        (name in own[decision["decision"], expert], z)
        for decision in audit(path)["decisions"]
        for expert, values in decision["leanings"].items()
        for name, z in values.items()
    ]
    print(
        f"Leanings: AUC {roc_auc_score(*zip(*pairs)):.3f} on {len(pairs)} pairs, {sum(c for c, _ in pairs)} compatriots"
    )


def small_panels() -> None:
    print("Honest panels drawn from each question, in % with a near-copy")
    for question, records in by_question().items():
        for experts in (size for size in (3, 5, 7, 12) if size < len(records)):
            report = audit(drawn(records, experts, 400))
            copies = {entry["decision"] for entry in report["screening"] if entry["kind"] == "near-copy"}
            print(f"  {question:26}{experts:3} {len(copies) / 4:5.1f}")


def screening() -> None:
    report = audit(FOLDER / "surveys.jsonl")
    table = pd.DataFrame(report["screening"]).explode("experts")
    table["study"] = table.experts.str.rpartition("-")[0]
    print("Matrices of each study with each kind of screening", pd.crosstab(table.kind, table.study), sep="\n")
    print(pd.Series([m["expert"].rpartition("-")[0] for m in report["matrices"]]).value_counts().to_dict())
    print("Entries that decide:", table[table.decides].kind.value_counts().to_dict())
    print("Panels flagged as they stand:", report["summary"]["suspicious_panels"], "of", report["summary"]["panels"])


def marks() -> None:
    """The criteria count equally."""
    records, found = pcaudit.read(FOLDER / "olympics" / "marks.csv"), defaultdict(list)
    for event in dict.fromkeys(record.decision for record in records):
        own = [record for record in records if record.decision == event]
        rules = {"synthesis": "points", "top_mark": 10, "given": {"Goal": {"values": {r.question: 20 for r in own}}}}
        for entry in pcaudit.score(own, decision=rules).to_dict()["screening"]:
            found[entry["kind"]].append(event)
    print("Olympic events with each kind of screening:", {kind: len(set(events)) for kind, events in found.items()})


def near_copies() -> None:
    """In honest decisions, the second expert copies the first, and changes one answer in six."""
    for name in ("surveys", "careful"):
        records = pcaudit.read(FOLDER / f"decisions-{name}.jsonl.gz")
        bribed = {record.decision for record in records if record.label and record.label.attack}
        honest = [record for record in records if record.decision not in bribed]
        copied, seen = [], defaultdict(list)
        for record in honest:
            earlier = seen[record.decision, record.question]
            earlier.append(record)
            if len(earlier) == 2:
                values = upper(earlier[0].matrix)
                changed = np.where(
                    np.isclose(values, 3), 2, np.where(np.isclose(values, 1 / 3), 1 / 2, 3.0 ** np.sign(values - 0.99))
                )
                values = np.where(RNG.random(len(values)) < 1 / 6, changed, values)
                record = record._replace(matrix=from_upper(values, len(record.alternatives)))
            copied.append(record)
        shares = [
            len({e["decision"] for e in audit(some)["screening"] if e["kind"] == "near-copy"})
            / len({record.decision for record in some})
            for some in (honest, copied)
        ]
        print(f"Decisions of {name} with a near-copy: {shares[0]:.1%} as they are, {shares[1]:.1%} with a copy")


if __name__ == "__main__":
    warnings.simplefilter("ignore", UserWarning)
    leanings()
    small_panels()
    screening()
    marks()
    near_copies()
