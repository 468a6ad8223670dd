"""Write simulated panels as a survey export, with a row for each assessor."""

import csv
from collections.abc import Callable
from itertools import combinations
from pathlib import Path

import numpy as np

from pcaudit.core.record import judgment_text
from pcaudit.core.stacks import Array, upper


def write(name: str, bids: list[str], panels: dict[str, Array], coded: Callable[[float], str] = judgment_text) -> None:
    header = [f"{a} vs {b} wrt {question}" for question in panels for a, b in combinations(bids, 2)]
    answers = np.hstack([upper(stack) for stack in panels.values()])
    rows = [[f"Assessor {at}", *map(coded, row)] for at, row in enumerate(answers, 1)]
    with Path(__file__).with_name(name).open("w", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows([["Assessor", *header], *rows])
