"""Simulate archive.csv. Run from anywhere: python datasets/make_archive.py"""

from pathlib import Path

import numpy as np

import pcaudit

FIRMS = ["Alder", "Birch", "Cedar", "Elm", "Fir", "Hazel", "Larch", "Maple", "Oak", "Pine", "Rowan", "Yew"]

if __name__ == "__main__":
    rows = ["decision,assessor,criterion,bid,mark"]
    for record in pcaudit.generate(1, tenders=30, meetings=7, attacks="quiet", seed=3):
        logs = np.log(record.matrix).mean(axis=1)
        start = f"Tender {record.decision.rpartition('T')[2]},Assessor {record.expert[1:]},{record.question}"
        rows += [
            f"{start},{FIRMS[int(firm[1:]) - 1]},{np.clip(round(6 + 2 * log), 0, 10)}"
            for firm, log in zip(record.alternatives, logs)
        ]
    Path(__file__).with_name("archive.csv").write_text("\n".join(rows) + "\n")
