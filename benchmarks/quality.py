"""The model card's figures on simulation: python benchmarks/quality.py [MODEL]"""

import sys
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

import pcaudit
from pcaudit.simulation.honest import POPULATIONS

MODEL = sys.argv[1] if len(sys.argv) > 1 else None
SEED = 1221


def p_values(count: int, **design: Any) -> Any:
    return pcaudit.score(pcaudit.generate(count, seed=SEED, **design), model=MODEL).to_frame().p_value.to_numpy()


def false_alarms() -> None:
    print("False alarms in %, 5,000 matrices for each n from 4 to 15: mean and worst n, at 0.05 and at 0.01")
    for name, blanks in (*((name, 0) for name in POPULATIONS), ("free", 1), ("saaty", 1), ("people", 1)):
        found = np.array(
            [p_values(5000, sizes=n, populations=name, attacks="none", blanks=blanks) for n in range(4, 16)]
        )
        rates = [100 * (found <= level).mean(axis=1) for level in (0.05, 0.01)]
        print(f"{name + ', a blank' * blanks:16}", *(f"{rate.mean():5.1f} {rate.max():5.1f}" for rate in rates))


def power() -> None:
    print("Flagged in % at 0.05, 2,000 matrices each")
    rows = {
        (name + ", a blank" * blanks, attack): {
            n: 100 * (p_values(2000, sizes=n, populations=name, attacks=attack, blanks=blanks) <= 0.05).mean()
            for n in (4, 5, 7, 9, 15)
        }
        for name, blanks in (("free", 0), ("saaty", 0), ("saaty", 1), ("people", 0))
        for attack in ("none", "matrix", "row", "extreme", "projection")
    }
    print(pd.DataFrame(rows).T.round(1).to_string())


def cells() -> None:
    print("Among catches, in %: marked cells that were edited, and edited cells that were marked")
    for name, attack in product(("free", "saaty", "people"), ("matrix", "row")):
        records = pcaudit.generate(3000, populations=name, attacks=attack, seed=SEED)
        marked = pcaudit.score(records, model=MODEL).to_frame().cells
        found = [
            (set(map(frozenset, ours)), set(map(frozenset, r.label.cells))) for ours, r in zip(marked, records) if ours
        ]
        both, ours, true = np.sum([(len(ours & true), len(ours), len(true)) for ours, true in found], axis=0)
        print(f"{name:7}{attack:7}{100 * both / ours:4.0f}{100 * both / true:4.0f}")


def panels_flagged(count: int, experts: int, populations: Any, attack: str) -> float:
    records = pcaudit.generate(count, sizes=(5, 7), populations=populations, attacks=attack, experts=experts, seed=SEED)
    return round(100 * pcaudit.score(records, model=MODEL).summary["suspicious_panels"] / count, 1)


def panels() -> None:
    print("Panels flagged in % at 0.05, of people, saaty and free at n = 5 and 7; then honest careful ones")
    for experts, count in ((3, 1200), (12, 1200), (30, 600), (200, 300)):
        rates = {
            attack: panels_flagged(count, experts, ("people", "saaty", "free"), attack)
            for attack in ("none", "matrix", "row", "extreme", "projection")
        }
        print(f"{count} panels of {experts}:", rates, "careful:", panels_flagged(count, experts, "careful", "none"))


if __name__ == "__main__":
    false_alarms()
    power()
    cells()
    panels()
