"""Damaged and oversized files give clean errors."""

import gzip
import io
import os
import subprocess
import sys
import zipfile

import numpy as np
import openpyxl
import pytest
from helpers import FILES

from pcaudit.audit.evidence.matrices import audit_matrices
from pcaudit.audit.settings import Settings
from pcaudit.core.inputs import Options
from pcaudit.detectors.model import load
from pcaudit.readers.reading import Reading

SAMPLES = [path for folder in (FILES, FILES / "wild") for path in sorted(folder.iterdir()) if path.is_file()]
SAMPLES = [path for path in SAMPLES if path.name not in ("cases.json", "bad_empty.csv", "README.md")]
JUNK = [b"", b"\x00", b"\xff", b",", b"\n", b'"', b"-", b"0", b"1e999", b"[", b"}", b"nan", b"/0", b": ", b"9" * 400]


@pytest.mark.parametrize("sample", SAMPLES, ids=lambda path: path.name)
def test_damage_gives_results_or_errors_that_name_the_file(tmp_path, sample):
    rng, path = np.random.default_rng(0), tmp_path / sample.name
    for _ in range(20):
        data = bytearray(sample.read_bytes())
        for at in rng.integers(len(data), size=rng.integers(1, 4)):
            data[at : at + rng.choice([0, 1, 5, 60, 10**6])] = JUNK[rng.integers(len(JUNK))]
        path.write_bytes(data)
        reading = Reading([path], Options(negative="first" if "signed" in sample.name else None))
        records = [record for chunk in reading for record in chunk]
        assert records or reading.errors
        assert all(path.name in error for error in reading.errors + [r.error for r in records if r.error])
        for result in audit_matrices(records, Settings(load())):
            assert result.reason or np.isfinite([*result.weights, result.cr, result.p_value]).all()


def far_cell():
    book = openpyxl.Workbook()
    for step in range(10):
        book.active.cell(1 + 100_000 * step, 1 + 1500 * step, 1)
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


def large_zip():
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("a.npy", bytes(300 * 2**20))
    return buffer.getvalue()


def aliases():
    levels = "".join(f"l{at + 1}: &l{at + 1} [{', '.join([f'*l{at}'] * 9)}]\n" for at in range(30))
    return f"l0: &l0 [x]\n{levels}Goal:\n  children: *l30\n".encode()


OVERSIZED = {
    "far.xlsx": far_cell,
    "large.npz": large_zip,
    "large.jsonl.gz": lambda: gzip.compress(b" " * 2**24) * 60,
    "deep.json": lambda: b"[" * 200_000,
    "deep.ahp": lambda: b"Goal: " + b"[" * 200_000,
    "aliases.ahp": aliases,
    "wide.csv": lambda: (b",".join([b"1"] * 101) + b"\n") * 101,
    "cells.csv": lambda: (b"1," * 4000 + b"\n") * 3000,
}


@pytest.mark.skipif(sys.platform != "linux", reason="uses Linux's cap on address space")
@pytest.mark.parametrize("name", OVERSIZED)
def test_limits_hold_under_a_memory_cap(tmp_path, name):
    (path := tmp_path / name).write_bytes(OVERSIZED[name]())
    command = ["sh", "-c", 'ulimit -v 1000000; exec "$@"', "sh", sys.executable, "-m", "pcaudit", "convert", path]
    result = subprocess.run(command, capture_output=True, text=True, env=os.environ | {"OPENBLAS_NUM_THREADS": "1"})
    assert result.returncode == 2
    assert name in result.stderr and "limit" in result.stderr and "Traceback" not in result.stderr


def test_a_pickle_is_never_loaded(tmp_path):
    np.save(path := tmp_path / "objects.npy", np.array([{"a": 1}]))
    reading = Reading([path], Options())
    assert not list(reading) and "never loaded" in reading.errors[0]
