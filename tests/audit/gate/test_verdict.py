import json
import re

import numpy as np
import pytest
from helpers import DATASETS, FILES, MATRIX, NAMES, PAPER, PAPER_ROW, panel, run, write

import pcaudit
from pcaudit.audit.gate.policy import Policy
from pcaudit.audit.gate.verdict import judge


def failure_rate(records, per_run):
    runs = [records[start : start + per_run] for start in range(0, len(records), per_run)]
    return np.mean([judge(pcaudit.score(some), Policy()).exit_code for some in runs])


def test_an_honest_run_fails_no_more_often_than_the_level():
    records = pcaudit.generate(900, sizes=7, populations=["saaty", "people"], attacks="none", experts=30, seed=91)
    assert failure_rate(records, 30) <= 0.07


@pytest.mark.parametrize("attack", ["row", "matrix"])
def test_eight_bribed_of_thirty_fail(attack):
    assert failure_rate(pcaudit.generate(80, sizes=7, attacks=attack, experts=30, bribes=8, seed=92), 30) >= 0.8


def test_the_examples():
    assert run("check", DATASETS / "tender-honest.csv").stdout.startswith("PASS")
    failed = run("check", DATASETS / "tender-bribed.csv", code=1).stdout
    assert failed.startswith("FAIL") and len(failed.splitlines()) < 20


def test_unreadable_input_never_passes(tmp_path):
    good = DATASETS / "tender-honest.csv"
    partly = write(tmp_path / "p.jsonl", [{"matrix": MATRIX}, {"matrix": "?"}])
    for files in ([FILES / "bad_empty.csv"], [tmp_path / "missing.csv"], [good, FILES / "bad_cell.csv"], [partly]):
        assert run("check", *files, code=2).stdout.startswith("ERROR")
    run("check", "-", stdin="id,a_b,a_c,b_c\nx,2,,\ny,,,\n", code=2)


def test_each_rule_of_the_policy(tmp_path):
    honest = write(tmp_path / "h.jsonl", pcaudit.generate(100, attacks="none", seed=2))
    small = write(tmp_path / "s.jsonl", [{"matrix": MATRIX[:3, :3]}])
    uneven = write(tmp_path / "u.jsonl", [{"matrix": PAPER}])
    for path, flags, key in (
        (honest, ["--fail-on-any"], "fail_on_any = true"),
        (small, ["--fail-unassessed"], "fail_unassessed = true"),
        (uneven, ["--max-cr", 0.1], "[tool.pcaudit]\nmax_cr = 0.1"),
    ):
        run("check", path)
        run("check", path, *flags, code=1)
        (policy := tmp_path / "policy.toml").write_text(key)
        run("check", path, "--policy", policy, code=1)
    run("check", uneven, "--policy", policy, "--max-cr", 0.2)


@pytest.mark.parametrize(("text", "hint"), [("levle = 0.1", "'level'"), ("level = 5", "0.05"), ("waive = 1", "reason")])
def test_a_bad_policy_is_refused(tmp_path, text, hint):
    (policy := tmp_path / "policy.toml").write_text(text)
    assert hint in run("check", DATASETS / "tender-honest.csv", "--policy", policy, code=2).stderr


def test_a_waiver_is_tied_to_the_content(tmp_path):
    path = write(tmp_path / "m.jsonl", [{"matrix": PAPER_ROW}])
    mark = re.search(r"fingerprint\s+(\w+)", run("check", path, code=1).stdout)[1]
    (policy := tmp_path / "policy.toml").write_text(f'[waive]\n{mark} = "explained in the minutes"')
    report = json.loads(run("check", path, "--policy", policy, "--format", "json").stdout)
    assert report["check"]["waived"] == [mark] and report["matrices"][0]["verdict"] == "suspicious"
    edited = PAPER_ROW.copy()
    edited[0, 3], edited[3, 0] = 1.6, 0.625
    assert "matches nothing" in run("check", write(path, [{"matrix": edited}]), "--policy", policy, code=1).stdout


@pytest.mark.parametrize("slip", [{"question": "prise"}, {"alternatives": [*NAMES[:3], "acess"]}])
def test_a_misspelling_that_shrinks_a_panel_is_told_and_can_fail(tmp_path, slip):
    records = panel([r.matrix for r in pcaudit.generate(5, sizes=4, attacks="none", seed=1)], "price", NAMES)
    run("check", write(tmp_path / "p.jsonl", records), "--fail-unassessed")
    records[4] |= slip
    path = write(tmp_path / "p.jsonl", records)
    assert "left out" in run("check", path).stdout
    run("check", path, "--fail-unassessed", code=1)


def test_an_honest_file_does_not_dilute_a_bribed_one():
    run("check", DATASETS / "tender-honest.csv", DATASETS / "tender-bribed.csv", code=1)


def unrelated(count):
    """Lone questions by other people, each on alternatives of its own."""
    records = pcaudit.generate(count, sizes=5, attacks="none", experts=9, seed=93)
    return [r._replace(alternatives=tuple(f"{r.question} {name}" for name in r.alternatives)) for r in records]


@pytest.mark.parametrize("files", [["tender-bribed.csv"], ["contract-bribed.csv", "--decision", "contract.toml"]])
def test_unrelated_questions_do_not_dilute_a_bribed_tender(tmp_path, monkeypatch, files):
    monkeypatch.chdir(DATASETS)
    run("check", *files, write(tmp_path / "padding.jsonl", unrelated(25)), code=1)


def test_a_decision_can_be_waived():
    given = [DATASETS / "contract-bribed.csv", "--format", "json", "--decision", DATASETS / "contract.toml"]
    marks = [failure["fingerprint"] for failure in json.loads(run("check", *given, code=1).stdout)["check"]["failures"]]
    run("check", *given, *(f"--waive={mark}" for mark in marks))
    run("check", *given, *(f"--waive={mark}" for mark in marks[1:]), code=1)
