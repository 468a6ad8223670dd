"""Floors for the shipped model, on seeds that its training never used."""

import numpy as np
import pytest
from helpers import SHARED, needs_shared

import pcaudit
from pcaudit.simulation.honest import POPULATIONS


def flagged(records, level=0.05):
    return (pcaudit.score(records).to_frame().p_value.dropna() <= level).mean()


@pytest.mark.parametrize("population", POPULATIONS)
def test_false_alarms(population):
    for sizes, blanks in (([4], 0), ([5, 6], 0), ([7, 9, 12, 15], 0), ([4, 5, 7], 1)):
        records = pcaudit.generate(3000, sizes=sizes, populations=population, attacks="none", blanks=blanks, seed=71)
        p_values = pcaudit.score(records).to_frame().p_value
        assert (p_values <= 0.05).mean() <= 0.07, sizes
        assert (p_values <= 0.01).mean() <= 0.02, sizes


@pytest.mark.parametrize(
    ("population", "attack", "floor"),
    [("free", "matrix", 0.65), ("free", "row", 0.86), ("saaty", "matrix", 0.45), ("saaty", "row", 0.55),
     ("saaty", "extreme", 0.5)],
)  # fmt: skip
def test_power_and_naming(population, attack, floor):
    records = pcaudit.generate(3000, populations=population, attacks=attack, seed=72)
    frame = pcaudit.score(records).to_frame()
    caught, named = frame.verdict == "suspicious", frame.promoted == np.array([r.label.promoted for r in records])
    assert caught.mean() >= floor
    assert named[caught].mean() >= 0.85


def test_a_blank_does_not_hide_an_attack():
    assert flagged(pcaudit.generate(1000, sizes=7, attacks="row", blanks=1, seed=73)) >= 0.35


@needs_shared
def test_real_people():
    frame = pcaudit.score(SHARED / "data/surveys.jsonl").to_frame().dropna(subset="p_value")
    assert (frame.p_value <= 0.05).mean() <= 0.06
    assert (frame.p_value[frame.ci < 0.1] <= 0.05).mean() <= 0.08
    attacked = pcaudit.read(SHARED / "data/surveys-attacked.jsonl.gz")
    for attack, floor in (("matrix", 0.25), ("row", 0.31)):
        assert flagged([record for record in attacked if record.label.attack == attack]) >= floor
