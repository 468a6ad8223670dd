"""The model card's figures on real committees: python benchmarks/committees.py FOLDER [MODEL]

FOLDER holds the files that the model card lists under Data. Every figure is in per cent, at the level 0.05.
"""

import sys
import warnings
from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import pcaudit
from pcaudit.core.record import Record

FOLDER, MODEL = Path(sys.argv[1]), sys.argv[2] if len(sys.argv) > 2 else None
RNG = np.random.default_rng(2026)
DRAWS = 500
PRICES, PRICE_SHARE = (100, 104, 109, 115), 30
PAIRED = [
    ("esg/environment", "esg/social"),
    ("esg/social", "esg/governance"),
    ("fire-landowners/goals", "fire-landowners/fire"),
    ("color-index/c1", "color-index/c2"),
]
Answers = dict[str, dict[str, Record]]  # by question and expert


def answers(name: str) -> Answers:
    found: Answers = defaultdict(dict)
    for record in pcaudit.read(FOLDER / f"{name}.jsonl"):
        if record.ranked is not None and not np.isnan(record.ranked).any():
            found[record.question or ""][record.who] = record
    return found


def drawn(questions: list[dict[str, Record]], experts: int) -> list[list[list[Record]]]:
    """Committees of people who answered all of these questions: by draw, question and expert."""
    people = [name for name in questions[0] if all(name in question for question in questions)]
    seats = [RNG.choice(people, experts, replace=False) for _ in range(DRAWS)]
    return [
        [[own[name]._replace(decision=str(at)) for name in some] for own in questions] for at, some in enumerate(seats)
    ]


def rates(committees: list[list[list[Record]]], what: str, decision: Any = None) -> pd.Series:
    records = [record for committee in committees for question in committee for record in question]
    report = pcaudit.score(records, model=MODEL, decision=decision)
    leaning = {remark.records[0].decision for remark in report.screening if remark.kind == "leaning"}
    flagged = np.mean([subject.verdict == "suspicious" for subject in getattr(report, what)])
    return 100 * pd.Series({"flagged": flagged, "leaning": len(leaning) / DRAWS})


def tenders(questions: list[dict[str, Record]], experts: int, **rules: Any) -> pd.Series:
    """Each question is cut to four of its items, in a random order."""
    bids, committees = tuple("ABCD"), drawn(questions, experts)
    for committee in committees:
        for number, records in enumerate(committee):
            cells = np.ix_(*[RNG.permutation(len(records[0].alternatives))[: len(bids)]] * 2)
            records[:] = [r._replace(question=f"Q{number}", alternatives=bids, matrix=r.matrix[cells]) for r in records]
    judged = {f"Q{number}": (100 - PRICE_SHARE) / len(questions) for number in range(len(questions))}
    price = {"values": dict(zip(bids, PRICES)), "lower_is_better": True}
    return rates(
        committees,
        "decisions",
        {"given": {"Goal": {"values": judged | {"Price": PRICE_SHARE}}, "Price": price}, **rules},
    )


def honest() -> None:
    bakery = list(answers("bakery").values())
    print("Bakery", pd.DataFrame({size: rates(drawn(bakery, size), "decisions") for size in (3, 5, 7, 12)}), sep="\n")
    real, rows = answers("surveys-more") | answers("surveys"), {}
    for size in (5, 12):
        enough = [name for name, own in real.items() if len(own) >= 2 * size]  # or the draws are much alike
        rows["panel", size] = {name: rates(drawn([real[name]], size), "panels").flagged for name in enough}
        rows["one criterion", size] = {name: tenders([real[name]], size).flagged for name in enough}
        rows["two criteria", size] = {a: tenders([real[a], real[b]], size).flagged for a, b in PAIRED}
    short = [name for name in enough if max(record.matrix.max() for record in real[name].values()) <= 6]
    for size in (3, 5):
        rows["grade sums", size] = {name: tenders([real[name]], size, synthesis="points").flagged for name in short}
    table = pd.DataFrame(rows).sort_index(axis=1)
    newer = table.index.isin(list(answers("surveys-more")))
    for name, some in (("surveys-more", table[newer]), ("surveys", table[~newer])):
        print(name, pd.concat([some, some.agg(["mean", "max"])]).to_string(), sep="\n")


def bribed(name: str) -> None:
    report = pcaudit.score(FOLDER / f"decisions-{name}.jsonl.gz", model=MODEL)
    guilty, attack, leaning, rows = defaultdict(set), {}, defaultdict(set), []
    for record in report.records:
        if record.label and record.label.attack:
            guilty[record.decision].add(record.who)
            attack[record.decision] = record.label.attack
    for remark in report.screening:
        if remark.kind == "leaning":
            leaning[remark.records[0].decision] = {record.who for record in remark.records}
    for one in report.decisions:
        own, named = guilty[one.decision], one.suspect.experts if one.suspect else []
        caught = {"first right": named[0] in own, "innocent named": bool(set(named) - own)} if named and own else {}
        rows.append(
            {
                "attack": attack.get(one.decision, "honest"),
                "flagged": bool(one.suspect),
                "leaning": bool(leaning[one.decision]),
                "named by either": bool(own & {*named, *leaning[one.decision]}),
                **caught,
            }
        )
    table = pd.DataFrame(rows).set_index("attack").astype(float) * 100
    means = table.groupby("attack").mean()
    means.loc["all attacks"] = table[table.index != "honest"].mean()
    print(f"decisions-{name}", means.to_string(), sep="\n")


if __name__ == "__main__":
    warnings.simplefilter("ignore", UserWarning)
    pd.options.display.float_format = "{:.1f}".format
    honest()
    for name in ("surveys", "careful", "by-hand"):
        bribed(name)
