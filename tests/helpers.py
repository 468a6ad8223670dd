import json
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner

import pcaudit
from pcaudit.cli.main import cli
from pcaudit.core.stacks import from_upper

ROOT = Path(__file__).parents[1]
FILES = ROOT / "tests" / "files"
DATASETS = ROOT / "datasets"
SHARED = ROOT.parent / "shared"
needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="other people's data is not part of the repository")

NAMES = ["cost", "safety", "noise", "access"]
MATRIX = from_upper(np.array([1 / 3, 5, 3, 9, 5, 1]), 4)
# Strada and Kułakowski's worked example, and its result under the row algorithm, both as printed.
PAPER = np.array(
    [[1, 0.3203, 6.4158, 1.5449], [3.1224, 1, 3.2254, 1.7171], [0.1559, 0.31, 1, 0.139], [0.6473, 0.5824, 7.1927, 1]]
)
PAPER_ROW = np.array(
    [[1, 0.3203, 0.2669, 1.5449], [3.1224, 1, 0.8333, 1.7171], [3.7469, 1.2, 1, 2.0605], [0.6473, 0.5824, 0.4853, 1]]
)


def run(*arguments, code=0, stdin=None):
    result = CliRunner().invoke(cli, list(map(str, arguments)), input=stdin, env={"PCAUDIT_DEBUG": "1"})
    assert result.exception is None or isinstance(result.exception, SystemExit), result.exception
    assert code is None or result.exit_code == code, result.output
    return result


def lines(text):
    return [json.loads(line) for line in text.splitlines()]


def write(path, records):
    dicts = (record if isinstance(record, dict) else record.to_dict() for record in records)
    path.write_text("".join(json.dumps(data, default=np.ndarray.tolist) + "\n" for data in dicts))
    return path


def panel(stack, question="price", names=None):
    extra = {"alternatives": names} if names else {}
    return [{"expert": f"e{at}", "question": question, "matrix": m, **extra} for at, m in enumerate(stack, 1)]


def judged(question, weights, expert="ana", **more):
    """A consistent matrix that gives these weights."""
    values = np.array(list(weights.values()), float)
    return {
        "expert": expert,
        "question": question,
        "alternatives": list(weights),
        "matrix": values[:, None] / values,
    } | more


def decided(records, **options):
    (decision,) = pcaudit.score(records, **options).to_dict()["decisions"]
    return decision
