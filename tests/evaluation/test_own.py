import io
import re
import runpy

import numpy as np
import pandas as pd
import pytest
from helpers import DATASETS, MATRIX, ROOT, run, write
from sklearn.ensemble import IsolationForest
from sklearn.linear_model import LogisticRegression

import pcaudit


def lift(matrix, promoted, over, rng):
    matrix[promoted, over] = rng.choice([19, 21])
    matrix[over, promoted] = 1 / matrix[promoted, over]
    return matrix


@pytest.fixture(scope="module")
def records():
    return pcaudit.generate(800, sizes=5, attacks=["none", lift])


def test_own_detectors_stand_beside_ours(records):
    stack, y = np.array([r.matrix for r in records]), [bool(r.label.attack) for r in records]
    table, rng = stack.reshape(len(stack), -1), np.random.default_rng(0)
    detectors = {
        "largest": lambda stack: stack.max(axis=(1, 2)),
        "constant": lambda stack: np.zeros(len(stack)),
        "noise": lambda stack: rng.random(len(stack)),
        "linear": LogisticRegression(max_iter=500).fit(table, y),
        "forest": IsolationForest(random_state=0).fit(table[np.logical_not(y)]),
    }
    found = pcaudit.evaluate(records, detectors=detectors)
    value = found[found.by == "all"].pivot(index="detector", columns="measure", values="value")
    assert value.power_5["largest"] == 1 and value.power_5["constant"] == 0 and 0.01 < value.power_5["noise"] < 0.1
    assert (
        value.auc["linear"] > 0.8 and value.auc["forest"] > 0.6 and value.false_alarms_5[list(detectors)].max() < 0.09
    )
    assert {"pcaudit", "cr_rule"} <= set(value.index) and "lift" in set(found.group)


def test_the_table_is_the_commands(records, tmp_path):
    text = run("evaluate", write(tmp_path / "d.jsonl", records[:200]), "--format", "csv").stdout
    pd.testing.assert_frame_equal(pcaudit.evaluate(records[:200]), pd.read_csv(io.StringIO(text)))


@pytest.mark.parametrize("detector", [lambda stack: stack, lambda stack: np.full(len(stack), np.nan), 3])
def test_a_detector_that_gives_no_scores_is_named(records, detector):
    with pytest.raises(ValueError, match="the detector mine"):
        pcaudit.evaluate(records[:100], detectors={"mine": detector})


def test_an_own_attack_goes_wherever_a_name_does():
    (record,) = pcaudit.attack(MATRIX, algorithm=lift)
    assert record.label[:4] == ("lift", "a1", "a2", 1) and record.matrix[0, 1] in (19, 21)
    for design in ({"experts": 5}, {"experts": 5, "criteria": 3}, {"tenders": 10}):
        assert {r.label.attack for r in pcaudit.generate(2, sizes=4, attacks=lift, **design)} == {None, "lift"}
    whole = pcaudit.attack(DATASETS / "contract-honest.csv", algorithm=lift, decision=DATASETS / "contract.toml")
    assert {record.label.attack for record in whole} == {None, "lift"}


@pytest.mark.parametrize(
    ("result", "words"),
    [
        (lambda m: None, "no 4 by 4"),
        (lambda m: -m, "above 0"),
        (lambda m: np.triu(m) + np.tri(4, k=-1), "not reciprocal"),
    ],
)
def test_what_an_own_attack_returns_is_validated(result, words):
    def broken(matrix, promoted, over, rng):
        return result(matrix)

    with pytest.raises(ValueError, match=f"the attack broken returned.*{words}"):
        pcaudit.attack(MATRIX, algorithm=broken)


def test_a_fitted_classifier_is_calibrated():
    train, test = (pcaudit.generate(800, sizes=5, attacks=["none", "row"], seed=seed) for seed in (1, 2))
    own = pcaudit.ManipulationClassifier(rounds=2, random_state=0)
    with pytest.raises(ValueError, match="not fitted"):
        pcaudit.score(test, model=own)
    frame = pcaudit.score(test, model=own.fit(train, [bool(r.label.attack) for r in train])).to_frame()
    attacked = np.array([bool(record.label.attack) for record in test])
    assert (frame.p_value[~attacked] <= 0.05).mean() < 0.09 and (frame.p_value[attacked] <= 0.05).mean() > 0.15
    assert frame.classifier_score.to_numpy() == pytest.approx(own.decision_function(test), abs=0.01)


def test_the_manuals_example_runs(tmp_path):
    code = re.search(r"```python\n(.*?)```", (ROOT / "docs/research.md").read_text(encoding="utf-8"), re.DOTALL)[1]
    (path := tmp_path / "example.py").write_text(code)
    overall = runpy.run_path(str(path))["overall"]
    assert overall.power_5["own"] > 0.3 and overall.false_alarms_5[["own", "strongest"]].max() < 0.1
