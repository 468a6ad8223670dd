"""The model card's figures on simulation: python benchmarks/quality.py [MODEL] [PART ...]"""

import sys
import warnings
from collections import Counter
from itertools import combinations, product
from typing import Any

import numpy as np
import pandas as pd

import pcaudit
from pcaudit.core.stacks import from_upper, upper
from pcaudit.simulation.honest import POPULATIONS

MODEL = next((word for word in sys.argv[1:] if word.endswith(".npz")), None)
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
            for attack in ("none", "matrix", "row", "extreme")
        }
        print(f"{count} panels of {experts}:", rates, "careful:", panels_flagged(count, experts, "careful", "none"))


def decisions_flagged(count: int, **design: Any) -> float:
    records = pcaudit.generate(count, seed=SEED, populations=("people", "saaty", "careful"), **design)
    return round(100 * float((pcaudit.score(records, model=MODEL).to_frame("decisions").p_value <= 0.05).mean()), 1)


def decisions() -> None:
    print("Decisions flagged in % at 0.05, of people, saaty and careful: experts x criteria x alternatives")
    shapes = (
        (1, 4, 5, 300),
        (2, 4, 5, 300),
        (3, 3, 3, 300),
        (7, 4, 4, 300),
        (5, 4, 15, 60),
        (30, 4, 5, 90),
        (200, 3, 4, 30),
    )
    for experts, criteria, n, count in shapes:
        rates = {
            attack: decisions_flagged(
                count * (3 if attack == "none" else 1), experts=experts, criteria=criteria, sizes=n, attacks=attack
            )
            for attack in ("none", "matrix", "row", "extreme")
        }
        print(f"{experts} x {criteria} x {n}, {count} each and thrice as many honest:", rates)


def grades() -> None:
    print("Tenders of 3 criteria and 4 bids on the 1-6 scale, won by grade sums: in %, flagged / flagged or a leaning")
    rules = {"synthesis": "points", "given": {"Goal": {"values": {"c1": 50, "c2": 30, "c3": 20}}}}
    for experts in (3, 5):
        honest = pcaudit.generate(
            1000, experts=experts, criteria=3, sizes=4, populations="graders", attacks="none", seed=SEED
        )
        honest = [record for record in honest if record.question != "Goal"]
        for attack in ("none", "matrix", "row", "extreme", "nudge"):
            with warnings.catch_warnings(action="ignore"):
                records = honest if attack == "none" else pcaudit.attack(honest, algorithm=attack, decision=rules)
            bribed = Counter(key for key, _ in {(r.decision, r.expert) for r in records if r.label.attack})
            kept = [r for r in records if attack == "none" or 0 < bribed[r.decision] < experts / 2]
            report = pcaudit.score(kept, decision=rules, model=MODEL)
            flagged = {one.decision for one in report.decisions if one.suspect}
            either = flagged | {one.records[0].decision for one in report.screening if one.kind == "leaning"}
            count = len(report.decisions)
            print(f"{experts} experts, {attack:8}{count:5}: {len(flagged) / count:.1%} / {len(either) / count:.1%}")


def adaptive() -> None:
    print("Caught in % at 0.05: a plain attacker, and one who hands in the quietest of 20 variants")
    for attack in ("matrix", "row"):
        ways = [{"attacks": attack, "variants": variants, "model": MODEL} for variants in (None, 20)]
        for population in ("saaty", "free"):
            print(
                attack,
                population,
                *(f"{(p_values(900, populations=population, **way) <= 0.05).mean():.1%}" for way in ways),
            )
        print(
            attack,
            "decisions of 7 x 4 x 4",
            *(decisions_flagged(240, experts=7, criteria=4, sizes=4, **way) for way in ways),
        )


def slips() -> None:
    print("6x6 matrices in %, clean and with one strong answer reversed: called reversed; flagged")
    rng = np.random.default_rng(SEED)
    for population, attack in product(("saaty", "careful"), ("none", "matrix", "row")):
        values = upper(
            np.array(
                [r.matrix for r in pcaudit.generate(2000, sizes=6, populations=population, attacks=attack, seed=SEED)]
            )
        )
        values = values[(np.fmax(values, 1 / values) >= 4).any(axis=1)]
        pair = (rng.random(values.shape) * (np.fmax(values, 1 / values) >= 4)).argmax(axis=1)
        is_turned, shares = np.arange(values.shape[1]) == pair[:, None], []
        for some, must_be in ((values, None), (np.where(is_turned, 1 / values, values), pair)):
            results = pcaudit.score(from_upper(some, 6), model=MODEL).to_dict()["matrices"]
            cells = [[sorted(e["cells"][0]) for e in r["screening"] if e["kind"] == "reversed"] for r in results]
            names = list(combinations(results[0]["alternatives"], 2))
            named = [
                bool(own) and (must_be is None or tuple(own[0]) == names[must_be[at]]) for at, own in enumerate(cells)
            ]
            shares += [np.mean(named), np.mean([result["verdict"] == "suspicious" for result in results])]
        print(f"{population:8}{attack:7}", *(f"{100 * share:5.1f}" for share in shares))


PARTS = {part.__name__: part for part in (false_alarms, power, cells, panels, decisions, grades, adaptive, slips)}

if __name__ == "__main__":
    for part in [word for word in sys.argv[1:] if word != MODEL] or PARTS:
        PARTS[part]()
