"""The harder sample files. tests/files/wild/README.md says what each key of a case means."""

import json
import re
from xml.etree import ElementTree

import numpy as np
import pytest
from cases import assert_case, cases_in, each_case, holds
from helpers import FILES, lines, run

import pcaudit

WILD = FILES / "wild"


@each_case("wild")
def test_each_case(case, monkeypatch):
    monkeypatch.chdir(WILD)
    assert_case(case)


@pytest.mark.parametrize(
    ("name", "edits", "winners"),
    [
        ("qualtrics_timestamp_as_header.csv", {'direction = "?"': 'direction = "first"'}, [("L", 0.4298)]),
        ("repeated_header.csv", {'direction = "?"': 'direction = "first"'}, [("L", 0.4298), ("P", 0.5377)]),
        (
            "symbols_sheets.xlsx",
            {'">" = "?"': '">" = 3', '">>" = "?"': '">>" = 9', '"?"\n': '"1/3"\n'},
            [("Alder", 0.4429)],
        ),
    ],
)
def test_from_a_refusal_to_the_result(tmp_path, name, edits, winners):
    panels = json.loads(
        run("score", WILD / name, "--layout", drafted(tmp_path, name, edits), "--format", "json").stdout
    )
    found = [(panel["winner"], round(max(panel["weights"].values()), 4)) for panel in panels["panels"]]
    assert found == winners


def drafted(tmp_path, name, edits):
    run("layout", WILD / name, "-o", path := tmp_path / "layout.toml")
    assert "fill in each such gap" in run("convert", WILD / name, "--layout", path, code=2).stderr
    content = path.read_text(encoding="utf-8")
    for old, new in edits.items():
        content = content.replace(old, new)
    path.write_text(content, encoding="utf-8")
    return path


@pytest.mark.parametrize(
    ("name", "edits"),
    [
        ("positions_cp949.csv", {'direction = "?"': 'direction = "second"'}),
        (
            "sosci_branching.csv",
            {'direction = "?"': 'direction = "first"'} | {f'"{k}" = {k}': f'"{k}" = {k + 1}' for k in range(1, 9)},
        ),
    ],
)
def test_a_drafted_layout_gives_the_matrices(tmp_path, name, edits):
    records = lines(run("convert", WILD / name, "--layout", drafted(tmp_path, name, edits)).stdout)
    (case,) = (case for case in cases_in("wild") if case["file"] == name)
    assert all(holds(records, expected | {"alternatives": None}) for expected in case["after_layout"])


def test_a_guess_is_repeated_beside_the_panel_that_rests_on_it():
    (panel,) = json.loads(run("score", WILD / "scenario_sheets.xlsx", "--format", "json").stdout)["panels"]
    assert "rests on a guess" in panel["notes"][0] and "--sheets" in panel["notes"][0]


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_an_omitted_pair_counts_as_r_ahp_has_it_and_is_no_evidence():
    (record,) = pcaudit.read(WILD / "rahp_omitted_pairs.ahp")
    blank = record.matrix.copy()
    blank[0, 3] = blank[3, 0] = np.nan
    filled, gapped = (pcaudit.score(source).to_dict()["matrices"][0] for source in ([record], blank))
    assert max(filled["weights"]) == pytest.approx(0.382, abs=5e-4) and filled["p_value"] == gapped["p_value"]


def test_junit_names_are_unique():
    suite = ElementTree.fromstring(run("score", WILD / "junit_same_name.jsonl", "--format", "junit").stdout)[0]
    assert len({case.get("name") for case in suite}) == len(suite)


def test_long_names_stay_apart():
    header, *rows = run("convert", WILD / "long_names.csv", "--format", "table").stdout.splitlines()[1:6]
    assert len(set(re.split(" {2,}", header.strip()))) == len({row.split("  ")[1] for row in rows}) == 4
