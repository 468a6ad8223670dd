import gzip
import re
import shlex
from collections import Counter

import numpy as np
import pandas as pd
import pytest
from helpers import DATASETS, lines, run

import pcaudit
from pcaudit.simulation.studies import BIN, in_bin


def test_the_truth_names_the_pair_and_the_cells():
    records = lines(run("generate", "--count", 90, "--attacks", "none,row,matrix", "--sizes", 5).stdout)
    assert Counter(record["attack"] for record in records) == {None: 30, "row": 30, "matrix": 30}
    for record in (record for record in records if record["attack"]):
        weights = dict(zip(record["alternatives"], pcaudit.priorities(record["matrix"])))
        assert weights[record["promoted"]] > weights[record["over"]] and len(record["cells"]) == record["edits"] > 0
        assert record["attack"] != "row" or all(first == record["promoted"] for first, _ in record["cells"])


def test_seeds_differ_and_repeat():
    first, again, other = (run("generate", "--count", 20, "--seed", seed).stdout for seed in (1, 1, 2))
    assert first == again and lines(first)[0]["matrix"] != lines(other)[0]["matrix"]


def test_a_bribed_panel_elects_the_promoted():
    records = pcaudit.generate(20, sizes=5, attacks="matrix", experts=8)
    promoted = {record.question: record.label.promoted for record in records if record.label.attack}
    assert {p["question"]: p["winner"] for p in pcaudit.score(records).to_dict()["panels"]} == promoted
    assert len(promoted) == 20 and len(records) == 160


@pytest.mark.parametrize(
    "flags",
    [
        ["--population", "satty"],
        ["--sizes", 2],
        ["--blanks", 9],
        ["--bribes", 2],
        ["--threshold", 1e-9, "--max-edits", 1],
    ],
)
def test_impossible_requests_are_refused(flags):
    assert run("generate", "--count", 9, *flags, code=2).stderr.startswith("Error")


def test_the_labelled_set_follows_its_recipe():
    recipe = re.search(r"pcaudit (generate .*) -o", (DATASETS / "README.md").read_text())[1]
    made, stored = (
        lines(run(*shlex.split(recipe)).stdout),
        lines(gzip.decompress((DATASETS / "labelled.jsonl.gz").read_bytes())),
    )
    assert [(r["id"], r["attack"]) for r in made] == [(r["id"], r["attack"]) for r in stored]
    assert all(np.allclose(a["matrix"], b["matrix"]) for a, b in zip(made, stored))


@pytest.mark.parametrize(("low", "bounded"), [(0, False), (0.1, True), (0.8, False)])
def test_matrices_fall_in_their_bin(low, bounded):
    stack, _ = in_bin(np.random.default_rng(0), 50, 5, low, bounded)
    ci = pcaudit.inconsistency(stack)
    assert len(ci) == 50 and low <= ci.min() <= ci.max() < low + BIN and (stack.max() <= 9) == bounded


def test_the_quick_experiment(tmp_path):
    run("experiment", "--quick", "--sizes", 5, "-o", tmp_path, "-j", 1)
    table = pd.read_csv(tmp_path / "distance.csv")
    assert set(table.distance) == {1, 2, 3, 4} and set(table.matrices) == {40}
    rates = table[table.ci >= 0.16].groupby("algorithm").success_rate.mean()
    assert rates["matrix"] == 1 > 0.8 > rates["row"]
    assert pd.read_csv(tmp_path / "thresholds.csv").set_index("ci").mean_gci[0.1] == pytest.approx(0.32, abs=0.03)
    assert {path.stem for path in tmp_path.glob("*.png")} == {path.stem for path in tmp_path.glob("*.csv")}
