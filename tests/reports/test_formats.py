import csv
import hashlib
import io
import json
import re
from xml.etree import ElementTree

import pytest
from helpers import DATASETS, FILES, PAPER, PAPER_ROW, lines, run, write
from hostile import HOSTILE, hostile_file
from markdown_it import MarkdownIt

from pcaudit.reports.formats import EXTENSIONS, FORMATS

BRIBED = DATASETS / "tender-bribed.csv"


def test_the_contract_of_the_json():
    report = json.loads(run("score", BRIBED, "--format", "json").stdout)
    assert list(report) == ["schema_version", "settings", "summary", "matrices", "panels", "decisions", "screening"]
    fields = "id expert question alternatives weights ci cr gci isld p_value verdict suspect detectors notes"
    assert set(fields.split()) <= set(report["matrices"][0])
    fields = "question experts weights winner p_value verdict suspect duplicates"
    assert set(fields.split()) <= set(report["panels"][0])
    assert len(report["settings"]["model_sha256"]) == len(report["settings"]["inputs"][0]["sha256"]) == 64
    assert lines(run("score", BRIBED, "--format", "jsonl").stdout) == report["matrices"]


def test_the_table_leads_with_the_summary_and_fits_80_columns(tmp_path):
    text = run("score", BRIBED).stdout
    assert "expected by chance" in text.splitlines()[0] and "RI(" in text and "not proof" in text
    long = [{"matrix": m, "expert": "e" * 200, "alternatives": [c * 90 for c in "abcd"]} for m in (PAPER, PAPER_ROW)]
    text += run("score", write(tmp_path / "long.jsonl", long)).stdout
    assert max(map(len, text.splitlines())) <= 80


@pytest.mark.parametrize("extension", EXTENSIONS)
def test_the_extension_picks_the_format(tmp_path, extension):
    assert run("score", BRIBED, "-o", path := tmp_path / f"report{extension}").stdout == ""
    assert path.read_text(encoding="utf-8") == run("score", BRIBED, "--format", EXTENSIONS[extension]).stdout


@pytest.mark.parametrize("name", FORMATS)
def test_no_format_lets_an_escape_through(tmp_path, name):
    for command, code in (("score", 2), ("check", 2)):
        result = run(command, hostile_file(tmp_path), "--format", name, code=code)
        assert not set(result.stdout + result.stderr) & set("\x1b\x07\x9b\u202e\r")


def test_hostile_names_in_json_csv_junit_and_markdown(tmp_path):
    def output(name):
        return run("score", hostile_file(tmp_path), "--format", name, code=2).stdout

    assert [result["expert"] for result in lines(output("jsonl"))][: len(HOSTILE)] == HOSTILE
    cells = [cell for row in csv.reader(io.StringIO(output("csv"))) for cell in row]
    assert "'=cmd|' /c calc'!A1" in cells and not any(cell.lstrip().startswith(tuple("=+-@")) for cell in cells)
    suite = ElementTree.fromstring(output("junit"))[0]
    assert any(HOSTILE[0] in case.get("name") for case in suite) and suite.get("errors") == "1"
    tokens = MarkdownIt("commonmark").enable(["table", "strikethrough"]).parse(output("markdown"))
    assert {child.type for token in tokens for child in token.children or ()} == {"text"}
    assert not any(token.type == "html_block" for token in tokens)


@pytest.mark.parametrize("name", FORMATS)
def test_anonymising_removes_every_name(tmp_path, name):
    for at, matrix in enumerate((PAPER, PAPER_ROW, PAPER.T, PAPER * 2)):
        write(tmp_path / f"secret{at}.jsonl", [{"id": f"secret/{at}", "expert": f"secret{at}", "matrix": matrix}])
    (tmp_path / "secret.csv").write_text("")
    result = run("score", tmp_path, "--anonymise", "--format", name, code=2)
    assert "secret" not in result.stdout and "Expert 2" in result.stdout
    key = [line for line in result.stderr.splitlines() if "secret" in line]
    assert sorted(line.split(" is ")[1] for line in key) == [f"secret{at}" for at in range(4)]


@pytest.mark.parametrize("name", FORMATS)
@pytest.mark.parametrize("options", [[], ["--sheets", "questions"], ["--sheets", "experts"]])
def test_anonymising_hides_sheets_and_hashes(name, options):
    path = FILES / "wild/assessor-titles.xlsx"
    report = run("score", path, *options, "--anonymise", "--format", name).stdout
    assert not re.search(r"\b(Ann|Bob|Cy|Dee|Eve|Fay|Gus|Hal|Ida|assessor-titles)\b", report)
    assert hashlib.sha256(path.read_bytes()).hexdigest() not in report


@pytest.mark.parametrize("name", FORMATS)
def test_an_anonymous_report_is_the_same_whatever_the_names_and_their_order(name):
    header, *rows = BRIBED.read_text().splitlines()
    renamed = [f"person {at},{row.partition(',')[2]}" for at, row in enumerate(rows[::-1])]
    one, other = (
        run("score", "-", "--anonymise", "--format", name, stdin="\n".join([header, *some])).stdout
        for some in (rows, renamed)
    )
    assert one == other


def test_junit_under_the_gate_fails_only_with_the_run():
    def failures(*arguments, code=0):
        return int(ElementTree.fromstring(run(*arguments, "--format", "junit", code=code).stdout).get("failures"))

    honest = DATASETS / "labelled.jsonl.gz"
    assert failures("score", honest) > failures("check", honest, code=1) > 0
    assert failures("check", DATASETS / "tender-honest.csv") == 0
