"""The harder sample files. tests/files/wild/README.md says what each key of a case means."""

import json
import re
from xml.etree import ElementTree

import numpy as np
import pytest
from helpers import FILES, lines, run

import pcaudit

WILD = FILES / "wild"
CASES = json.loads((WILD / "cases.json").read_text(encoding="utf-8"))


def holds(records, expected):
    return any(
        expected["alternatives"] in (None, record["alternatives"])
        and np.shape(record["matrix"]) == np.shape(expected["matrix"])
        and np.allclose(np.array(record["matrix"], float), expected["matrix"], atol=1e-5)
        for record in records
    )


@pytest.mark.parametrize("case", CASES, ids=[case["file"] for case in CASES])
def test_each_case(case, monkeypatch):
    monkeypatch.chdir(WILD)
    given, status = [case["file"], *case.get("options", [])], case.get("status", 0)
    converted, scored = run("convert", *given, code=status), run("score", *given, "--format", "json", code=status)
    output = converted.stdout + converted.stderr + scored.stdout + scored.stderr
    assert all(word in output for word in case.get("says", ())), output
    assert not any(word in output for word in case.get("never", ()))
    if "check" in case:
        assert run("check", *given, *case["check"], code=None).exit_code != 0
    if not scored.stdout:
        assert status != 0 and case["file"] in scored.stderr
        return
    records, report = [record for record in lines(converted.stdout) if record["matrix"]], json.loads(scored.stdout)
    panels = [panel for panel in report["panels"] if case.get("only_panels_on", "") in (panel["question"] or "")]
    sizes = sorted(len(panel["experts"]) for panel in panels)
    assert len(records) == case.get("count", len(records))
    assert all(holds(records, expected) for expected in case.get("matrices", ()))
    assert sizes == case.get("panels", sizes) and max(sizes, default=0) <= case.get("no_panel_above", 99)
    assert all(np.nanmax(np.array(r["matrix"], float)) <= case.get("largest", np.inf) for r in records)
    if "favourite" in case:
        first = report["matrices"][0]
        assert first["alternatives"][np.argmax(first["weights"])] == case["favourite"]
    assert len(report["decisions"]) == case.get("decisions", len(report["decisions"]))
    if "overall" in case:
        assert report["decisions"][0]["weights"] == pytest.approx(case["overall"], abs=1e-4)
    if "screened" in case:
        assert case["screened"] in {entry["kind"] for entry in report["screening"]}
    if "winner" in case:
        assert (report.get("decisions") or report["panels"])[0]["winner"] == case["winner"]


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
    (case,) = (case for case in CASES if case["file"] == name)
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
