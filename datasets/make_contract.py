"""Simulate the contract-*.csv files. Run from anywhere: python datasets/make_contract.py

Seven assessors judge four bids on three criteria; contract.toml fixes the criteria's weights and the prices.
"""

import numpy as np
from surveys import write

import pcaudit
from pcaudit.core.scales import Scale
from pcaudit.core.stacks import from_upper
from pcaudit.simulation.honest import disturb

BIDS = ["Alder", "Birch", "Cedar", "Elm"]
TRUTH = {"Technical merit": [3.1, 1.4, 4.1, 1], "Delivery plan": [2.4, 2.2, 3.1, 1], "Support": [2.4, 1, 3.2, 1.7]}
ASSESSORS, BRIBED, SEED = 7, [1, 4], 28


def position(value: float) -> str:
    """On a form of 17 boxes, from 9 for the first of the pair to 9 for the second."""
    return str(round(10 - value if value >= 1 else 8 + 1 / value))


def main() -> None:
    rng, panels = np.random.default_rng(SEED), {}
    favourites = rng.normal(0, 0.2, (ASSESSORS, len(BIDS)))
    for question, weights in TRUTH.items():
        opinions = np.log(weights) + favourites + rng.normal(0, 0.25, favourites.shape)
        answers = disturb(rng, opinions, rng.uniform(1.3, 2.2, ASSESSORS))
        panels[question] = from_upper(Scale.of(ASSESSORS, 9.0, 1).snap(answers), len(BIDS))
    write("contract-honest.csv", BIDS, panels)
    for stack in panels.values():  # each bribed assessor lifts Alder over Cedar wherever it was behind
        attacked = pcaudit.attack(stack[BRIBED], "a1", "a3", algorithm="row", scale="saaty")
        stack[BRIBED] = [record.matrix for record in attacked]
    write("contract-bribed.csv", BIDS, panels)
    write("contract-survey.csv", BIDS, panels, position)


if __name__ == "__main__":
    main()
