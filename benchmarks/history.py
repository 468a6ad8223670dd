"""The figures on `pcaudit history`: python benchmarks/history.py [FOLDER], where FOLDER holds olympics/."""

import csv
import json
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np

import pcaudit
from pcaudit.attacks.search import Attacker
from pcaudit.simulation.archives import any_seating, archive

RNG = np.random.default_rng(2026)
ARCHIVES = 200


def specialist(rng: Any) -> Any:
    """Assessor 2 sits only on tenders among the first four firms, and on all of those."""
    _, firms = any_seating(rng)
    others = [seat for seat in rng.permutation(15) if seat != 1]
    return (np.array([1, *others[:4]]), rng.permutation(4)) if rng.random() < 0.25 else (np.array(others[:5]), firms)


def together(rng: Any) -> Any:
    """Assessors 1 and 2 sit in pairs, on committees of three."""
    others = 2 + rng.permutation(13)
    return np.array([0, 1, others[0]]) if rng.random() < 0.4 else others[:3], any_seating(rng)[1]


def rivals(rng: Any) -> Any:
    """Firms 1 and 2 bid only against each other."""
    return any_seating(rng)[0], rng.permutation(2) if rng.random() < 0.4 else 2 + rng.permutation(10)[:4]


def one_huge(rng: Any) -> Any:
    return (rng.permutation(15), rng.permutation(12)) if rng.random() < 1 / 40 else any_seating(rng)


def findings(push: Any = None, meetings: int = 8, population: str = "saaty", **options: Any) -> list[Any]:
    made = (list(archive(RNG, "a", 40, population, push, meetings, **options)) for _ in range(ARCHIVES))
    return [{pair[:3] for pair in pcaudit.history(records).findings} for records in made]


def simulated() -> None:
    print(f"In % of {ARCHIVES} archives of 40 tenders. Honest ones with any finding:")
    for seating in (any_seating, specialist, together, rivals, one_huge):
        print(f"  {seating.__name__:12}{np.mean(list(map(bool, findings(seating=seating)))):.1%}")
    print(f"  {'people':12}{np.mean(list(map(bool, findings(population='people')))):.1%}")
    print("The planted pair found; another expert found:")
    cases = [(name, meetings, any_seating) for name in ("nudge", "afresh", "quiet", "bury") for meetings in (5, 8)]
    for name, meetings, seating in (*cases, ("bury", 12, together)):
        found = findings(name if name == "quiet" else Attacker(name), meetings, seating=seating)
        right = np.mean([("e1", "f1", "opposes" if name == "bury" else "favours") in own for own in found])
        others = np.mean([any(expert != "e1" for expert, _, _ in own) for own in found])
        print(f"  {name:7}{meetings:3} {seating.__name__:12}{right:7.1%}{others:7.1%}")


def olympics(folder: Path) -> None:
    parties, judges = (
        dict(csv.reader((folder / f"{n}.csv").read_text().splitlines()[1:])) for n in ("parties", "judges")
    )
    records = pcaudit.read(folder / "marks.csv")
    history = pcaudit.history(records, parties=parties)
    own = sum(judges[pair.expert] == pair.party and pair.direction == "favours" for pair in history.findings)
    possible = sum(judges[pair.expert] == pair.party for pair in history.tested)
    print(f"Olympics: {len(history.findings)} of {len(history.tested)} pairs found; own country: {own} of {possible}")
    shuffles = (dict(zip(parties, RNG.permutation(list(parties.values())))) for _ in range(ARCHIVES))
    print(f"  shuffled: {np.mean([bool(pcaudit.history(records, parties=p).findings) for p in shuffles]):.1%}")


def speed() -> None:
    pcaudit.history(pcaudit.generate(1, tenders=10, attacks="none"))  # so that no import is timed
    for tenders in (1000, 10_000):
        with tempfile.TemporaryDirectory() as folder:
            records = archive(RNG, "a", tenders, "saaty", None, 0)
            (path := Path(folder) / "a.jsonl").write_text("".join(json.dumps(r.to_dict()) + "\n" for r in records))
            times = []
            for work in (pcaudit.read, lambda source: pcaudit.history(source).summary):
                start = time.perf_counter()
                work(path)
                times.append(time.perf_counter() - start)
        print(f"{tenders:,} decisions: {times[1]:.1f} s, {times[1] / times[0]:.2f} times the reading")


if __name__ == "__main__":
    speed()
    simulated()
    for folder in sys.argv[1:]:
        olympics(Path(folder) / "olympics")
