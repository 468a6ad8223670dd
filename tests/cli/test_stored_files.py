"""What users stored with an earlier release. Those of version 1 were written by it."""

import json
import shutil

import pytest
from helpers import FILES, ROOT, run

FORMATS = ROOT / "tests" / "formats"
REWORDED = {"settings", "notes", "suspect", "estimate"}  # messages, and the choice of suspect cells


def holds(new, old):
    if isinstance(old, dict):
        return all(key in new and (key in REWORDED or holds(new[key], old[key])) for key in old)
    if isinstance(old, list):
        return len(new) == len(old) and all(map(holds, new, old))
    return new == (pytest.approx(old, abs=2e-3) if isinstance(old, float) else old)


def test_every_field_of_a_version_1_report_keeps_its_value():
    given = [FILES / "wild/bribed-one-inverted.csv", "--model", FORMATS / "model-1.npz", "--format", "json"]
    new, old = json.loads(run("score", *given).stdout), json.loads((FORMATS / "report-1.json").read_text())
    assert holds(new, old) and set(old["settings"]) <= set(new["settings"])


def test_the_waivers_of_a_version_1_policy_still_match():
    given = [ROOT / "datasets/tender-bribed.csv", "--policy", FORMATS / "policy-1.toml"]
    assert "matches nothing" not in " ".join(run("check", *given).stdout.split())


def test_a_version_1_shard_folder_resumes(tmp_path):
    shutil.copy(FORMATS / "run-1.json", tmp_path / ".run.json")
    run("generate", "--count", 10, "-o", tmp_path)
    assert len(list(tmp_path.glob("part-*"))) == 1


def test_a_version_2_layout_reads_its_survey():
    given = [FILES / "wild/repeated_header.csv", "--layout", FORMATS / "layout-2.toml", "--format", "json"]
    assert [panel["winner"] for panel in json.loads(run("score", *given).stdout)["panels"]] == ["L", "P"]
