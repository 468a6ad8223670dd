"""Speed and memory, as ratios within one run: python benchmarks/speed.py [--million]

Install the `peers` extra to time other libraries too. Memory is measured on Linux only.
"""

import os
import subprocess
import sys
import tempfile
import time
import tracemalloc
import warnings
from collections.abc import Callable, Iterator
from itertools import combinations
from pathlib import Path

import numpy as np

import pcaudit
from pcaudit.attacks.search import Attacker, alpha_grid, find_m
from pcaudit.core.priorities import principal
from pcaudit.core.record import Record, judgment_text
from pcaudit.core.scales import infer
from pcaudit.core.stacks import Array, from_upper, upper
from pcaudit.simulation.honest import honest

DATASETS = Path(__file__).parents[1] / "datasets"
COMMAND = [str(Path(sys.executable).with_name("pcaudit"))]
RNG = np.random.default_rng(0)


def best(function: Callable[..., object], *arguments: object, repeats: int = 5) -> float:
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        function(*arguments)
        times.append(time.perf_counter() - start)
    return min(times)


def audit(stack: Array) -> object:
    return pcaudit.score(stack, jobs=1).to_frame()


def peers() -> Iterator[tuple[str, Callable[[Array], object]]]:
    """Weights and CR of one matrix, by each library that is installed."""
    try:
        import ahpy
        from pyanp import priority
        from pyDecision.algorithm import ahp_method
        from pymcdm.weights.subjective import AHP
    except ImportError as error:
        print(f"(no peers: {error})")
        return
    cells = list(combinations(range(7), 2))
    yield "pyDecision", lambda m: ahp_method(m, wd="me")
    yield "pymcdm", lambda m: ((model := AHP(matrix=m))(), model.get_cr())
    yield "AHPy", lambda m: ahpy.Compare("c", {cell: m[cell] for cell in cells}, random_index="saaty")
    yield "pyanp", lambda m: (priority.pri_eigen(m), priority.incon_std(m))


def against_eig() -> None:
    stack = honest(RNG, "saaty", 50_000, 7)[0]
    wild, eig = from_upper(9 ** RNG.uniform(-1, 1, (50_000, 21)), 7), best(np.linalg.eig, stack) / len(stack)

    def row(name: str, seconds: float) -> None:
        print(f"{name:46} {seconds * 1e6:7.1f} us {seconds / eig:6.2f} x eig")

    row("np.linalg.eig, 7x7", eig)
    row("score(stack).to_frame(), 1-9 scale", best(audit, stack) / len(stack))
    row("score(stack).to_frame(), free scale", best(audit, honest(RNG, "free", 50_000, 7)[0]) / len(stack))
    row("weights and CI", best(principal, stack) / len(stack))
    row("weights and CI, random judgments", best(principal, wild) / len(stack))
    row(
        "priorities(stack), then inconsistency(stack)",
        (best(pcaudit.priorities, stack) + best(pcaudit.inconsistency, stack)) / len(stack),
    )
    some = stack[:5000]
    ranking = pcaudit.priorities(some).argsort(axis=1)
    promoted, over = np.take_along_axis(ranking, np.sort(RNG.random((5000, 7)).argsort(axis=1)[:, :2]), axis=1).T
    for algorithm in ("row", "matrix"):
        seconds = best(find_m, some, promoted, over, alpha_grid(), infer(some), Attacker(algorithm))
        row(f"FindM, {algorithm} algorithm, 20 alphas", seconds / len(some))
    with warnings.catch_warnings(action="ignore"):
        for name, weigh in peers():
            row(f"{name}, weights and CR", best(lambda weigh=weigh: [weigh(m) for m in stack[:500]]) / 500)


def decisions(count: int, experts: int = 7, criteria: int = 4, population: str = "people") -> list[Record]:
    return pcaudit.generate(count, experts=experts, criteria=criteria, sizes=4, populations=population, attacks="none")


def nested(count: int) -> list[Record]:
    """Decisions of 51 questions: a root over ten trees like the others, so that no matrix is large."""
    records = []
    for number, record in enumerate(decisions(count * 10)):
        tree = number // (7 * 5)
        branch = f"b{tree % 10}"
        if record.question == "Goal":
            names = {"question": branch, "alternatives": tuple(branch + name for name in record.alternatives)}
        else:
            names = {"question": f"{branch}{record.question}"}
        records.append(record._replace(decision=str(tree // 10), **names))
    experts, branches = list(dict.fromkeys(r.expert for r in records[: 7 * 5])), tuple(f"b{at}" for at in range(10))
    roots = pcaudit.generate(count * 7, sizes=10, populations="people", attacks="none")
    for number, root in enumerate(roots):
        decision, seat = divmod(number, 7)
        records.append(
            root._replace(decision=str(decision), expert=experts[seat], question="Goal", alternatives=branches)
        )
    return records


def whole_audit(records: list[Record]) -> object:
    return pcaudit.score(records, jobs=1).to_dict()


def against_ahpy() -> None:
    try:
        import ahpy
    except ImportError as error:
        print(f"(no AHPy: {error})")
        return
    for population in ("people", "saaty"):
        records = decisions(150, population=population)
        answers = [{cell: record.matrix.item(cell) for cell in combinations(range(4), 2)} for record in records]
        theirs = best(lambda answers=answers: [ahpy.Compare("c", one) for one in answers], repeats=3)
        ours = best(whole_audit, records, repeats=3)
        print(f"150 decisions of 7 x 4 x 4, {population}: {ours:.2f} s, {ours / theirs:.2f} x AHPy's weights")


def tenfold() -> None:
    def cost(records: list[Record]) -> tuple[float, int]:
        tracemalloc.start()
        whole_audit(records)
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return best(whole_audit, records), most

    whole_audit(base := decisions(20))
    seconds, most = cost(base)
    larger = {
        "experts": decisions(20, experts=70),
        "questions, in a deeper tree": nested(20),
        "questions, under one 49x49 matrix": decisions(20, criteria=49),
        "decisions": decisions(200),
    }
    for name, records in larger.items():
        more_seconds, more = cost(records)
        print(f"ten times the {name}: {more_seconds / seconds:.1f} x the time, {more / most:.1f} x the memory")


def reading(folder: Path) -> None:
    seconds = []
    for rows in (4000, 40_000):
        answers = upper(honest(RNG, "saaty", rows, 4)[0])
        lines = [",".join([f"person {at}", *map(judgment_text, own)]) for at, own in enumerate(answers)]
        (path := folder / "survey.csv").write_text("\n".join(["name,a_b,a_c,a_d,b_c,b_d,c_d", *lines]))
        seconds.append(best(pcaudit.read, path, repeats=3))
    print(f"reading ten times the respondents, up to 40,000: {seconds[1] / seconds[0]:.1f} x the time")


def start_up(folder: Path) -> None:
    def seconds(*command: object) -> float:
        return best(lambda: subprocess.run(list(map(str, command)), capture_output=True, check=True), repeats=15)

    seconds(*COMMAND, "generate", "--count", 10, "-o", small := folder / "small.jsonl")
    numpy = seconds(sys.executable, "-c", "import numpy")
    example = [DATASETS / "contract-bribed.csv", "--decision", DATASETS / "contract.toml"]
    for given in (example, [DATASETS / "paper-example.csv"], [small]):
        print(f"pcaudit score {given[0].name:32} {seconds(*COMMAND, 'score', *given) / numpy:6.2f} x import numpy")


def peak(*arguments: object) -> float:
    """In MB. A small parent starts the command, since a child inherits its parent's peak."""
    script = "import resource as r, subprocess as s, sys; s.run(sys.argv[1:], check=True); print(r.getrusage(-1)[2])"
    command = [sys.executable, "-c", script, *COMMAND, *map(str, arguments)]
    return int(subprocess.run(command, capture_output=True, check=True).stdout) / 1024


def memory(folder: Path, count: int) -> None:
    peaks = []
    for matrices in (count // 10, count):
        made = peak("generate", "--count", matrices, "--sizes", 7, "-o", data := folder / "data.jsonl")
        peaks.append((made, peak("score", data, "--format", "jsonl", "-o", os.devnull)))
    for name, few, many in zip(("generate", "score --format jsonl"), *peaks):
        print(f"{name}: {few:.0f} MB for {count // 10:,} matrices, {many:.0f} MB for {count:,}: {many / few:.2f} x")


def growth() -> None:
    for n in (4, 7, 10, 15, 16, 30, 60, 100):
        stack = honest(RNG, "saaty", max(2_000_000 // n**3, 20), n)[0]
        seconds = best(audit, stack, repeats=3)
        ratio = seconds / best(np.linalg.eig, stack, repeats=3)
        print(f"n = {n:3}: {seconds / len(stack) * 1e6:9.0f} us a matrix {ratio:6.2f} x eig")


if __name__ == "__main__":
    against_ahpy()
    tenfold()
    against_eig()
    with tempfile.TemporaryDirectory() as scratch:
        reading(Path(scratch))
        start_up(Path(scratch))
        if sys.platform == "linux":
            memory(Path(scratch), 1_000_000 if "--million" in sys.argv else 200_000)
    growth()
