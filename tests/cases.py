"""The sample files that come with a cases.json. tests/files/wild/README.md says what each key of a case means."""

import json

import numpy as np
import pytest
from helpers import FILES, lines, run


def cases_in(folder):
    return json.loads((FILES / folder / "cases.json").read_text(encoding="utf-8"))


def each_case(folder):
    return pytest.mark.parametrize("case", cases_in(folder), ids=lambda case: case["file"])


def holds(records, expected):
    return any(
        expected["alternatives"] in (None, record["alternatives"])
        and np.shape(record.get("matrix")) == np.shape(expected["matrix"])
        and np.allclose(
            np.array(record["matrix"], float), np.array(expected["matrix"], float), atol=1e-5, equal_nan=True
        )
        for record in records
    )


def assert_case(case):
    """In the case's folder."""
    given, status = [case["file"], *case.get("options", [])], case.get("status", 0)
    converted, scored = run("convert", *given, code=status), run("score", *given, "--format", "json", code=status)
    output = converted.stdout + converted.stderr + scored.stdout + scored.stderr
    assert all(word in output for word in case.get("says", ())), output
    assert not any(word in output for word in case.get("never", ()))
    if "check" in case or "check_says" in case:
        checked = run("check", *given, *case.get("check", ()), code=None)
        assert checked.exit_code != 0 or "check" not in case
        assert all(word in checked.stdout for word in case.get("check_says", ())), checked.stdout
    if scored.stdout:
        _assert_records(case, [one for one in lines(converted.stdout) if one.get("matrix") or one.get("marks")])
        _assert_report(case, json.loads(scored.stdout))
    else:
        assert status != 0 and any(name in scored.stderr for name in given)


def _assert_records(case, records):
    assert len(records) == case.get("count", len(records))
    assert all(holds(records, expected) for expected in case.get("matrices", ()))
    if "largest" in case:
        assert all(np.nanmax(np.array(record["matrix"], float)) <= case["largest"] for record in records)
    if "no_expert" in case:
        assert not any(case["no_expert"] in (record["expert"] or "") for record in records)


def _assert_report(case, report):
    panels = [panel for panel in report["panels"] if case.get("only_panels_on", "") in (panel["question"] or "")]
    sizes = sorted(len(panel["experts"]) for panel in panels)
    assert sizes == case.get("panels", sizes) and max(sizes, default=0) <= case.get("no_panel_above", 99)
    assert len(report["decisions"]) == case.get("decisions", len(report["decisions"]))
    if "favourite" in case:
        first = report["matrices"][0]
        assert first["alternatives"][np.argmax(first["weights"])] == case["favourite"]
    for key, field in (("overall", "weights"), ("totals", "totals")):
        if key in case:
            assert report["decisions"][0][field] == pytest.approx(case[key], abs=1e-4)
    if "screened" in case:
        assert case["screened"] in {entry["kind"] for entry in report["screening"]}
    if "winner" in case:
        assert (report["decisions"] or report["panels"])[0]["winner"] == case["winner"]
    if "no_winner" in case:
        assert not any(one["winner"] for one in report["decisions"] + report["panels"])
