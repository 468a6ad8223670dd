"""The command as a process: its imports, its end, and its neighbours in a pipeline."""

import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest
from helpers import DATASETS, MATRIX, lines, run, write

from pcaudit.cli.main import COMMANDS

PCAUDIT = [sys.executable, "-m", "pcaudit"]
posix = pytest.mark.skipif(sys.platform != "linux", reason="uses signals and /dev/full")


@pytest.mark.parametrize("command", COMMANDS)
def test_help(command):
    assert f"Usage: cli {command}" in run(command, "--help").stdout


def test_an_audit_loads_no_heavy_library():
    command = [sys.executable, "-X", "importtime", "-m", "pcaudit", "score", DATASETS / "tender-bribed.csv"]
    loaded = {
        line.split("|")[-1].strip()
        for line in subprocess.run(command, capture_output=True, text=True).stderr.split("\n")
    }
    assert "numpy" in loaded and not loaded & {"sklearn", "pandas", "scipy", "joblib", "rich", "jinja2", "yaml"}


def test_one_bad_line_or_file_does_not_stop_the_rest(tmp_path):
    good = json.dumps({"matrix": MATRIX.tolist()})
    (path := tmp_path / "m.jsonl").write_text(f"{good}\n{{oops\n{good}\n")
    result = run("score", tmp_path / "missing.csv", path, "--format", "jsonl", code=2)
    assert [line["verdict"] for line in lines(result.stdout)] == ["no-evidence", "invalid", "no-evidence"]
    assert "line 2" in result.stderr and "missing.csv" in result.stderr


def test_nothing_is_overwritten_by_mistake(tmp_path):
    source = write(tmp_path / "m.jsonl", [{"matrix": MATRIX}])
    (report := tmp_path / "old.jsonl").write_text("old")
    assert "also an input" in run("score", source, "-o", source, code=2).stderr
    run("score", tmp_path / "missing.csv", "-o", report, code=2)
    assert report.read_text() == "old"
    assert "cannot be written" in run("score", source, "-o", tmp_path / "no" / "x.csv", code=2).stderr


def test_workers_do_not_change_a_score(tmp_path):
    run("generate", "--count", 6000, "--sizes", 7, "-o", path := tmp_path / "d.jsonl.gz")
    assert run("score", path, "--format", "csv", "-j", 2).stdout == run("score", path, "--format", "csv").stdout


@posix
def test_a_closed_pipe_and_a_full_disk_end_quietly():
    process = subprocess.Popen(
        [*PCAUDIT, "generate", "--count", "20000"], stdout=subprocess.PIPE, stderr=subprocess.PIPE
    )
    process.stdout.readline()
    process.stdout.close()
    assert (process.stderr.read(), process.wait()) == (b"", 2)
    with Path("/dev/full").open("w") as full:
        result = subprocess.run([*PCAUDIT, "generate", "--count", "9"], stdout=full, stderr=subprocess.PIPE, text=True)
    assert result.returncode == 2 and len(result.stderr.splitlines()) == 1 and "No space" in result.stderr


@posix
@pytest.mark.parametrize(("stop", "jobs"), [(signal.SIGINT, "1"), (signal.SIGINT, "2"), (signal.SIGTERM, "1")])
def test_an_interruption_leaves_no_file(tmp_path, stop, jobs):
    process = subprocess.Popen(
        [*PCAUDIT, "generate", "--count", "9000000", "-j", jobs, "-o", tmp_path / "d.jsonl"],
        stderr=subprocess.PIPE,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    while not any(file.stat().st_size for file in tmp_path.iterdir()):
        assert process.poll() is None
        time.sleep(0.05)
    os.killpg(process.pid, stop)  # as a terminal does: to the workers too
    assert b"Traceback" not in process.communicate(timeout=60)[1]
    assert process.returncode == 130 and not list(tmp_path.iterdir())


@posix
def test_no_input_is_replaced_under_any_name(tmp_path):
    (folder := tmp_path / "judgments").mkdir()
    (answers := folder / "anna.csv").write_bytes(content := (DATASETS / "tender-honest.csv").read_bytes())
    (tmp_path / "soft.csv").symlink_to(answers)
    (tmp_path / "hard.csv").hardlink_to(answers)
    for command in ("score", "check", "evaluate", "calibrate"):
        for output in (answers, tmp_path / "soft.csv", tmp_path / "hard.csv"):
            assert "also an input" in run(command, folder, "-o", output, code=2).stderr
    with answers.open() as piped:
        assert subprocess.run([*PCAUDIT, "score", "-", "-o", answers], stdin=piped).returncode == 2
    assert answers.read_bytes() == content
    for _ in range(2):  # a page in the folder is no input
        run("score", folder, "-o", folder / "report.html")


@posix
@pytest.mark.parametrize(("redirection", "code"), [("2>/dev/full", 0), ("2>&-", 0), (">&-", 2), (">&- 2>/dev/full", 2)])
def test_a_broken_stream_is_never_a_finding(redirection, code):
    command = ["sh", "-c", f'exec "$@" {redirection}', "sh", *PCAUDIT, "check", DATASETS / "tender-honest.csv"]
    result = subprocess.run(command, capture_output=True, text=True)
    assert result.returncode == code and "Traceback" not in result.stderr
