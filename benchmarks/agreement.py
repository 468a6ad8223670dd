"""Overall weights beside AHPy's, on random hierarchies: python benchmarks/agreement.py

Needs the `peers` extra. Exits with 1 if any weight differs in the third decimal.
"""

import sys
from itertools import combinations, count
from typing import Any

import ahpy
import numpy as np

import pcaudit
from pcaudit.simulation.honest import honest

RNG, NUMBERS, HIERARCHIES = np.random.default_rng(0), count(1), 300


def question(name: str, depth: int, alternatives: list[str], records: list[dict[str, Any]], experts: int) -> Any:
    """AHPy's node for the geometric mean of the experts' answers. Their own matrices are added to `records`."""
    items = [f"criterion {next(NUMBERS)}" for _ in range(RNG.integers(2, 5))] if depth else alternatives
    stack = honest(RNG, "people", experts, len(items))[0]
    records += [
        {"expert": f"e{at}", "question": name, "alternatives": items, "matrix": m} for at, m in enumerate(stack)
    ]
    mean = np.exp(np.log(stack).mean(axis=0))
    answers = {(items[i], items[j]): float(mean[i, j]) for i, j in combinations(range(len(items)), 2)}
    node = ahpy.Compare(name, answers, precision=8, cr=False)
    if depth:
        node.add_children([question(item, int(RNG.integers(depth)), alternatives, records, experts) for item in items])
    return node


def difference() -> float:
    records: list[dict[str, Any]] = []
    alternatives = [f"bid {at}" for at in range(RNG.integers(3, 8))]
    theirs = question("Goal", int(RNG.integers(1, 4)), alternatives, records, experts=int(RNG.integers(1, 6)))
    (ours,) = pcaudit.score(records).to_dict()["decisions"]
    return max(abs(ours["weights"][name] - theirs.target_weights[name]) for name in alternatives)


if __name__ == "__main__":
    largest = max(difference() for _ in range(HIERARCHIES))
    print(f"The largest difference in an overall weight, over {HIERARCHIES} hierarchies: {largest:.1e}")
    sys.exit(int(largest >= 5e-4))
