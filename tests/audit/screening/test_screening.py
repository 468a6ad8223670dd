import json

import numpy as np
import pytest
from helpers import FILES, MATRIX, NAMES, judged, lines, panel, run, write

import pcaudit
from pcaudit.core.stacks import from_upper, upper

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def screened(source, kind):
    return [entry for entry in pcaudit.score(source).to_dict()["screening"] if entry["kind"] == kind]


def honest(count, **design):
    return np.array([record.matrix for record in pcaudit.generate(count, **{"sizes": 6, "attacks": "none"} | design)])


def test_a_reversed_answer_is_named_and_accuses_nobody():
    clean = honest(1500, seed=31)
    values = upper(clean)
    strong = np.fmax(values, 1 / values) > 3.9
    values, strong = values[strong.any(axis=1)], strong[strong.any(axis=1)]
    pair = (np.random.default_rng(0).random(strong.shape) * strong).argmax(axis=1)
    values[np.arange(len(values)), pair] **= -1
    report = pcaudit.score(from_upper(values, 6)).to_dict()
    truth = [{f"a{side[at] + 1}" for side in np.triu_indices(6, 1)} for at in pair]
    named = [
        e
        for e in report["screening"]
        if e["kind"] == "reversed" and set(e["cells"][0]) == truth[int(e["experts"][0]) - 1]
    ]
    assert len(named) >= 0.93 * len(values) and report["summary"]["suspicious"] <= 0.08 * len(values)
    assert len(screened(clean, "reversed")) <= 0.01 * len(clean)


def close_panel(first_answer):
    """Birch leads narrowly when e1's answer on Alder and Birch is 1/5."""
    views = ([3, 5, 5, 3, 3, 1], [1, 3, 3, 3, 3, 1])
    stack = from_upper(np.array([[first_answer, 1, 2, 5, 7, 1], *views], float), 4)
    return panel(stack, names=["Alder", "Birch", "Cedar", "Elm"])


def test_a_slip_that_decides_is_a_headline_and_the_result_stays_as_given(tmp_path):
    path = write(tmp_path / "p.jsonl", close_panel(5))
    report = pcaudit.score(path).to_dict()
    entry = report["screening"][0]
    assert (entry["kind"], entry["experts"], entry["cells"], entry["decides"]) == (
        "reversed",
        ["e1"],
        [["Alder", "Birch"]],
        True,
    )
    assert (report["panels"][0]["winner"], entry["corrected"]["winner"]) == ("Alder", "Birch")
    for name in ("table", "markdown", "html"):
        assert "A possible slip decides the winner" in run("score", path, "--format", name).stdout
    for name in ("junit", "csv", "jsonl"):
        assert "wrong way round" in run("score", path, "--format", name).stdout
    run("check", path)
    run("check", path, "--fail-if-decisive", "reversed", code=1)
    (policy := tmp_path / "policy.toml").write_text('fail_if_decisive = ["reversed"]')
    run("check", path, "--policy", policy, code=1)
    policy.write_text('fail_if_decisive = ["reverse"]')
    assert "'reversed'" in run("check", path, "--policy", policy, code=2).stderr


def test_an_off_scale_answer_fails_only_if_it_decides_and_can_be_waived(tmp_path):
    run("check", write(tmp_path / "p.jsonl", close_panel(1 / 55)))
    path = write(tmp_path / "p.jsonl", close_panel(99))
    (failure,) = json.loads(run("check", path, "--format", "json", code=1).stdout)["check"]["failures"]
    assert failure["rule"] == "off-scale"
    run("check", path, "--waive", failure["fingerprint"])


def test_edits_disguised_as_slips_and_spread_over_experts_still_decide():
    honest_view, turned = [1 / 5, 1, 2, 5, 7, 1], [5, 1, 2, 5, 7, 1]
    stack = from_upper(
        np.array([turned, turned, turned, [5, 5, 7, 1, 2, 1], [7, 7, 7, 1, 1, 1], honest_view], float), 4
    )
    entries = screened(panel(stack), "reversed")
    assert len(entries) == 3 and all(entry["decides"] for entry in entries)


def test_a_form_that_goes_to_ten_is_not_off_scale():
    stack = from_upper(np.array([[10, 5, 5, 1, 1, 1], [3, 10, 5, 2, 1, 1], [2, 3, 4, 1, 2, 1]], float), 4)
    assert not screened(panel(stack), "off-scale") and screened(stack[0], "off-scale")


def test_stated_figures_from_any_usual_method_pass():
    by_columns = (MATRIX / MATRIX.sum(axis=0)).mean(axis=1).round(2).tolist()
    stated = {
        "weights": by_columns,
        "cr": round(float(pcaudit.inconsistency(MATRIX, "cr", ri_table="donegan-dodd")), 2),
    }
    assert not screened([{"matrix": MATRIX, "stated": stated}], "stated")
    assert screened(FILES / "wild/stated_weights.csv", "stated")[0]["decides"]


def test_one_vote_each_changes_the_winner_of_a_repeated_answer():
    (entry,) = screened(FILES / "wild/same_person_thrice.csv", "repeated")
    assert (entry["experts"], entry["decides"], entry["corrected"]["winner"]) == (["p4"], True, "Alder")


def test_untested_answers_are_named():
    (entry,) = screened(FILES / "wild/bribed-four-blanks.csv", "untested")
    assert len(entry["experts"]) == 3 and entry["decides"]
    assert "Without these untested answers" in " ".join(
        run("score", FILES / "wild/bribed-four-blanks.csv").stdout.split()
    )


def test_a_copy_with_one_answer_in_six_changed_is_caught():
    rng = np.random.default_rng(5)
    records = pcaudit.generate(100, experts=7, criteria=4, sizes=4, attacks="none", populations=["people", "saaty"])
    assert len({entry["decision"] for entry in screened(records, "near-copy")}) <= 5
    for at in range(1, len(records), 7):
        values = upper(records[at - 1].matrix)
        pair = rng.integers(6)
        values[pair] = 3 if values[pair] == 2 else 2
        records[at] = records[at]._replace(matrix=from_upper(values, 4))
    assert sum(entry["experts"][:2] == ["e1", "e2"] for entry in screened(records, "near-copy")) >= 85


def test_the_worst_answer_and_the_value_that_would_fit(tmp_path):
    matrix = judged("q", dict(zip(NAMES, [8, 4, 2, 1])))["matrix"]
    matrix[1, 2], matrix[2, 1] = 1 / 4, 4
    (result,) = lines(
        run(
            "score", write(tmp_path / "m.jsonl", [{"matrix": matrix, "alternatives": NAMES}]), "--format", "jsonl"
        ).stdout
    )
    assert result["worst_answer"] == {
        "cell": ["noise", "safety"],
        "given": 4,
        "would_fit": 0.5,
        "cr_then": pytest.approx(0),
    }
    assert "noise over safety" in " ".join(run("check", tmp_path / "m.jsonl", "--max-cr", 0.1, code=1).stdout.split())
