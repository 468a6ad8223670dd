"""Simulate tender-honest.csv and tender-bribed.csv. Run from anywhere: python datasets/make_tenders.py"""

import numpy as np
from surveys import write

import pcaudit
from pcaudit.core.scales import Scale
from pcaudit.core.stacks import from_upper
from pcaudit.simulation.honest import disturb

BIDS = ["Alder", "Birch", "Cedar", "Elm", "Hazel", "Rowan"]
TRUTH = {"Technical merit": [3.3, 1.4, 4.3, 1, 2.2, 0.7], "Delivery plan": [1.5, 4, 2.6, 1, 0.8, 1.9]}
ASSESSORS, SEED = 9, 110


def main() -> None:
    rng, panels = np.random.default_rng(SEED), {}
    for question, weights in TRUTH.items():
        opinions = np.log(weights) + rng.normal(0, 0.3, (ASSESSORS, len(BIDS)))
        answers = disturb(rng, opinions, rng.uniform(1.4, 2.4, ASSESSORS))
        panels[question] = from_upper(Scale.of(ASSESSORS, 9.0, 1).snap(answers), len(BIDS))
    write("tender-honest.csv", BIDS, panels)
    merit = panels["Technical merit"]
    own = pcaudit.priorities(merit)
    bribed = np.flatnonzero(own[:, 0] < own[:, 2])[:3]  # the first three who rank Cedar above Alder
    print("Bribed: assessors", *bribed + 1)
    merit[bribed] = [record.matrix for record in pcaudit.attack(merit[bribed], "a1", "a3", scale="saaty")]
    write("tender-bribed.csv", BIDS, panels)


if __name__ == "__main__":
    main()
