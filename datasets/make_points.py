"""Simulate works-marks.csv and works-grades/. Run from anywhere: python datasets/make_points.py

Five assessors score the same four bids in both ways. Assessor 4 thinks far more of Alder than the others do.
"""

from itertools import combinations
from pathlib import Path

import numpy as np

HERE = Path(__file__).parent
BIDS = ["Alder", "Birch", "Cedar", "Elm"]
QUALITY = {"Method": [7.4, 6.5, 7.9, 5.5], "Team": [7.2, 7, 7.8, 6], "Upkeep": [7, 5.5, 7.6, 6.5]}
ASSESSORS, LEANING, SEED = 5, (3, [2.6, 0, -2.2, 0]), 5


def triangle(opinion: np.ndarray) -> list[str]:
    """With the bids as A to D."""
    cells = {}
    for i, j in combinations(range(len(BIDS)), 2):
        grade = min(1 + round(1.2 * abs(opinion[i] - opinion[j])), 6)
        cells[i, j] = f"{'ABCD'[i] + 'ABCD'[j] if grade == 1 else 'ABCD'[i if opinion[i] > opinion[j] else j]}{grade}"
    return [",B,C,D", *(",".join(["ABCD"[i], *(cells.get((i, j), "") for j in (1, 2, 3))]) for i in range(3))]


def main() -> None:
    rng, marks = np.random.default_rng(SEED), ["assessor,criterion,bid,mark"]
    (HERE / "works-grades").mkdir(exist_ok=True)
    for seat in range(ASSESSORS):
        name, sheet = f"Assessor {seat + 1}", []
        for criterion, quality in QUALITY.items():
            opinion = rng.normal(quality, 0.6) + np.multiply(LEANING[1], seat == LEANING[0])
            marks += [f"{name},{criterion},{bid},{min(round(mark), 10)}" for bid, mark in zip(BIDS, opinion)]
            sheet += [f"{criterion},,,", *triangle(opinion), ",,,"]
        (HERE / "works-grades" / f"{name}.csv").write_text("\n".join(sheet[:-1]) + "\n")
    (HERE / "works-marks.csv").write_text("\n".join(marks) + "\n")


if __name__ == "__main__":
    main()
