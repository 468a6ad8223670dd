"""Shards, resuming, and a real Dask cluster on loopback."""

import gzip
import os
import signal
import subprocess
import sys
import time

import pytest
from helpers import run

DATA = ("generate", "--count", 24_000, "--sizes", 7, "--seed", 5)
SHARDS = ("--shard-size", 2000)
CLUSTER = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}


def content(folder):
    return "".join(gzip.decompress(shard.read_bytes()).decode() for shard in sorted(folder.glob("part-*")))


@pytest.fixture(scope="module")
def expected():
    return run(*DATA).stdout


def test_a_stopped_run_resumes_with_any_number_of_workers(tmp_path, expected):
    run(*DATA, *SHARDS, "-o", tmp_path, "-j", 2)
    first, second, *_ = sorted(tmp_path.glob("part-*"))
    written = first.stat().st_mtime_ns
    second.rename(tmp_path / f".{second.name}.0000.part")
    assert "11 of 12 shards are done" in run(*DATA, *SHARDS, "-o", tmp_path).stderr
    assert content(tmp_path) == expected and first.stat().st_mtime_ns == written and len(list(tmp_path.iterdir())) == 13
    second.write_bytes(second.read_bytes()[:-20])
    assert "11 of 12 shards are done" in run(*DATA, *SHARDS, "-o", tmp_path).stderr and content(tmp_path) == expected
    assert "other settings" in run(*DATA, *SHARDS, "--seed", 6, "-o", tmp_path, code=2).stderr


def test_decisions_resume_on_a_cluster(tmp_path):
    distributed = pytest.importorskip("distributed")
    design = ("generate", "--count", 200, "--experts", 9, "--criteria", 5, "--sizes", 7)
    sharded = (*design, "--shard-size", 100, "-o", tmp_path)
    run(*sharded)
    *kept, lost = sorted(tmp_path.glob("part-*"))
    lost.unlink()
    with distributed.LocalCluster(**CLUSTER) as cluster:
        resumed = run(*sharded, "--scheduler", cluster.scheduler_address)
    assert kept and f"{len(kept)} of {len(kept) + 1} shards are done" in resumed.stderr
    assert content(tmp_path) == run(*design).stdout


def test_a_cluster_survives_a_killed_worker(tmp_path, expected):
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(**CLUSTER) as cluster, distributed.Client(cluster) as client:
        victim = next(iter(client.run(os.getpid).values()))
        arguments = map(str, (*DATA, "--shard-size", 2000, "-o", tmp_path, "--scheduler", cluster.scheduler_address))
        process = subprocess.Popen([sys.executable, "-m", "pcaudit", *arguments], stderr=subprocess.PIPE, text=True)
        while not any(client.processing().values()):
            assert process.poll() is None, process.stderr.read()
            time.sleep(0.01)
        os.kill(victim, signal.SIGKILL)
        errors = process.communicate(timeout=200)[1]
        assert process.returncode == 0 and "Traceback" not in errors, errors
        assert victim not in client.run(os.getpid).values()
        study = ("experiment", "--quick", "--sizes", 4, "--per-bin", 5)
        run(*study, "-o", tmp_path / "there", "--scheduler", cluster.scheduler_address)
    run(*study, "-o", tmp_path / "here", "-j", 1)
    assert content(tmp_path) == expected
    assert (tmp_path / "there/distance.csv").read_text() == (tmp_path / "here/distance.csv").read_text()
