import json

import joblib
import numpy as np
import pytest
from helpers import DATASETS, ROOT, run, write
from sklearn.base import clone
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV, cross_val_score
from sklearn.neural_network import MLPRegressor
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import pcaudit
from pcaudit.detectors.model import load
from pcaudit.evaluation.figures import auc, share
from pcaudit.training.mlp import StagedMlp
from pcaudit.training.recipe import read_recipe
from pcaudit.training.sketches import with_sketch


@pytest.mark.parametrize("classes", [2, 4])
def test_the_numpy_predictor_equals_scikit_learns(classes):
    rng = np.random.default_rng(0)
    rows, labels = rng.normal(3, 2, (400, 9)).astype(np.float32), rng.integers(classes, size=400)
    model = StagedMlp(rows, (12, 6), seed=0)
    model.fit(rows, labels, np.ones(400), 0.01, 5)
    logs = np.log(model.mlp.predict_proba(model.standardise(rows)))
    np.testing.assert_allclose(model.network(3).log_odds(rows.T)[: classes - 1].T, logs[:, 1:] - logs[:, :1], atol=1e-4)


def test_scikit_learn_still_calls_the_private_method_that_flushes_dead_weights():
    rows, labels = np.c_[np.arange(40), np.zeros(40)].astype(np.float32), np.arange(40) % 2
    model = StagedMlp(rows, (3,), seed=0)
    model.fit(rows, labels, np.ones(40), 0.01, 1)
    model.mlp.coefs_[0][1] = 1e-20  # of the constant input, so nothing else would make these exactly 0
    model.fit(rows, labels, np.ones(40), 0.01, 1)
    assert not model.mlp.coefs_[0][1].any()


def test_ctrl_c_stops_the_fit_of_a_sketch(monkeypatch):
    def pressed(*arguments, **keywords):
        raise KeyboardInterrupt

    monkeypatch.setattr(MLPRegressor, "_backprop", pressed)
    recipe, network = read_recipe(ROOT / "models/recipe.toml").scaled(0.001), load().classifier.networks["whole", 6]
    with pytest.raises(KeyboardInterrupt):
        with_sketch(recipe, network, "whole", [6])


def figures(*arguments):
    found = json.loads(run("evaluate", *arguments, "--format", "json").stdout)["figures"]
    return {(f["detector"], f["by"], f["group"], f["measure"]): f["value"] for f in found}


def test_a_recipe_and_a_seed_give_one_working_model(tmp_path):
    recipe = (ROOT / "models/recipe.toml").read_text().replace(", 7, 8, 9, 10, 11, 12, 13, 14, 15", "")
    (tmp_path / "recipe.toml").write_text(recipe)
    for jobs in (1, 2):
        run(
            "train", "--recipe", tmp_path / "recipe.toml", "--effort", 0.005, "-j", jobs, "-o", tmp_path / f"{jobs}.npz"
        )
    assert (tmp_path / "1.npz").read_bytes() == (tmp_path / "2.npz").read_bytes()
    found = figures(write(tmp_path / "d.jsonl", pcaudit.generate(900, sizes=6)), "--model", tmp_path / "1.npz")
    assert found["pcaudit", "all", "all", "false_alarms_5"] < 0.1 < 0.25 < found["pcaudit", "all", "all", "power_5"]


def test_training_on_labelled_files(tmp_path):
    train, test = (write(tmp_path / f"{seed}.jsonl", pcaudit.generate(1500, sizes=5, seed=seed)) for seed in (1, 2))
    run("train", train, "--effort", 0.01, "-j", 1, "-o", tmp_path / "m.npz")
    assert figures(test, "--model", tmp_path / "m.npz")["pcaudit", "all", "all", "auc"] > 0.68
    assert "at least 20" in run("train", DATASETS / "tender-honest.csv", "-o", tmp_path / "x.npz", code=2).stderr


def test_evaluate_agrees_with_score_and_plots(tmp_path):
    path = DATASETS / "labelled.jsonl.gz"
    found, frame = figures(path, "--plots", tmp_path, "-j", 2), pcaudit.score(path).to_frame()
    attacks = np.array([record.label.attack or "" for record in pcaudit.read(path)])
    assert found["pcaudit", "all", "all", "false_alarms_5"] == (frame.p_value[attacks == ""] <= 0.05).mean()
    assert found["pcaudit", "attack", "row", "power_1"] == (frame.p_value[attacks == "row"] <= 0.01).mean()
    assert found["cr_rule", "all", "all", "power_5"] < 0.1 and found["literal_row_ratio", "all", "all", "power_5"] == 1
    assert {path.name for path in tmp_path.iterdir()} == {"roc.png", "edits.png", "calibration.png"}


def test_evaluate_measures_generated_panels(tmp_path):
    run("generate", "--count", 90, "--experts", 8, "--sizes", 6, "-o", path := tmp_path / "p.jsonl")
    found = figures(path)
    assert found["panel", "all", "all", "power_5"] > 0.3 > found["panel", "all", "all", "false_alarms_5"]
    assert "The panel test" in run("evaluate", path).stdout


def test_intervals():
    assert share(np.arange(100) < 5) == pytest.approx((0.05, 0.0215, 0.1118, 100), abs=1e-4)
    assert auc(np.array([0.2, 0.5]), np.array([0.1, 0.2]))[0] == 0.875


def test_an_archive_becomes_the_reference(tmp_path):
    # An organisation whose honest experts look like attackers to the shipped model.
    archive, later = (pcaudit.generate(800, attacks="row", seed=seed) for seed in (1, 2))
    unlabelled = [record._replace(label=None) for record in archive]
    result = run("calibrate", write(tmp_path / "a.jsonl", unlabelled), "-o", model := tmp_path / "ours.npz")
    assert "Warning" not in result.stderr
    assert 0.02 < (pcaudit.score(later, model=model).to_frame().p_value <= 0.05).mean() < 0.075
    result = run("calibrate", write(tmp_path / "a.jsonl", unlabelled[:10]), "-o", model)
    assert "no matrix can be flagged" in result.stderr


@pytest.fixture(scope="module")
def data():
    records = pcaudit.generate(600, sizes=6, populations="free", attacks=["none", "row"])
    return np.array([record.matrix for record in records]), np.array([bool(record.label.attack) for record in records])


def test_the_estimator_in_scikit_learns_tools(data, tmp_path):
    stack, labels = data
    assert cross_val_score(pcaudit.ManipulationClassifier(random_state=0), stack, labels, cv=2).mean() > 0.8
    learner = make_pipeline(StandardScaler(), LogisticRegression(max_iter=500))
    estimator = pcaudit.ManipulationClassifier(learner=learner, random_state=0)
    search = GridSearchCV(estimator, {"learner__logisticregression__C": [0.1, 1]}, scoring="roc_auc", cv=2)
    assert search.fit(stack, labels).best_score_ > 0.85
    joblib.dump(search.best_estimator_, tmp_path / "e.joblib")
    refitted = clone(search.best_estimator_).fit(stack, labels)
    np.testing.assert_allclose(joblib.load(tmp_path / "e.joblib").predict_proba(stack), refitted.predict_proba(stack))


def test_the_estimator_learns_nothing_from_shuffled_labels(data):
    shuffled = np.random.default_rng(0).permutation(data[1])
    scores = cross_val_score(pcaudit.ManipulationClassifier(random_state=0), data[0], shuffled, scoring="roc_auc", cv=2)
    assert abs(scores.mean() - 0.5) < 0.08


def test_named_features(data):
    frame = pcaudit.ManipulationClassifier().features(data[0][:3])
    assert frame.index.names == ["matrix", "promoted", "over"] and len(frame) == 3 * 15
    assert frame["index.ci"][2].to_numpy() == pytest.approx(pcaudit.inconsistency(data[0][2]))
