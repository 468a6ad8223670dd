"""A random study, written in each layout amid random titles, totals, copies and means, reads back the same."""

from itertools import combinations

import numpy as np
import openpyxl
import pytest

import pcaudit
from pcaudit.core.record import judgment_text
from pcaudit.core.stacks import from_upper

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
CRITERIA, SITES = ["Rent", "Daylight", "Noise level", "Größe"], ["Quay", "Ridge", "Old Mill", "Ford", "Heath"]
PEOPLE, MEANS = ["Nord", "Süd", "Ost", "West", "Mitte"], ["Average", "Gruppe", "Consensus", "Together"]


class Study:
    """One question on the criteria, and one on the sites under each criterion."""

    def __init__(self, rng):
        self.rng, self.experts = rng, PEOPLE[: rng.integers(3, 6)]
        criteria, sites = CRITERIA[: rng.integers(3, 5)], SITES[: rng.integers(3, 6)]
        self.items = {"Goal": criteria} | dict.fromkeys(criteria, sites)
        self.answers = {(e, q): self.matrix(len(names)) for e in self.experts for q, names in self.items.items()}
        mean = {q: np.exp(np.log([self.answers[e, q] for e in self.experts]).mean(axis=0)) for q in self.items}
        self.with_mean = self.answers | {(name, q): m for name in [str(rng.choice(MEANS))] for q, m in mean.items()}
        self.voices = list(dict.fromkeys(expert for expert, _ in self.with_mean))

    def matrix(self, n):
        pairs = n * (n - 1) // 2
        return from_upper(self.rng.choice([1, 3, 5, 7, 9], pairs) ** self.rng.choice([-1.0, 1.0], pairs), n)

    def pairs(self, question):
        names = self.items[question]
        return [(i, j, names[i], names[j]) for i, j in combinations(range(len(names)), 2)]

    def preamble(self):
        return [["Depot study, second round"], []] * self.rng.integers(2)

    def grid(self, expert, question, extras=True):
        names, matrix = self.items[question], self.with_mean[expert, question]
        rows = [[question], ["", *names], *([name, *row] for name, row in zip(names, matrix.round(4).tolist()))]
        if extras and self.rng.random() < 0.5:
            rows.append(["Total", *matrix.sum(axis=0).tolist()])
        if extras and self.rng.random() < 0.5:
            weights = pcaudit.priorities(matrix)
            copies = {
                "Normalised": matrix / matrix.sum(axis=0),
                "Decimal copy": matrix,
                "Ratios": weights[:, None] / weights,
            }
            title = str(self.rng.choice(list(copies)))
            rows += [[], [title], ["", *names], *([name, *row] for name, row in zip(names, copies[title].tolist()))]
        return [*rows, []]


def sheet_per_expert(study):
    return {e: study.preamble() + [row for q in study.items for row in study.grid(e, q)] for e in study.voices}


def stacked(study):
    blocks = ([[e], *(row for q in study.items for row in study.grid(e, q, extras=False))] for e in study.voices)
    return {"All": [row for block in blocks for row in block]}


def side_by_side(study):
    columns = [[[e], *(row for q in study.items for row in study.grid(e, q, extras=False))] for e in study.voices]
    return {"All": [[cell for row in rows for cell in [*row, *[""] * 7][:7]] for rows in zip(*columns)]}


def upper_header(study):
    cells = [(q, *pair) for q in study.items for pair in study.pairs(q)]
    upper = [q if (i, j) == (0, 1) else "" for q, i, j, _, _ in cells]
    rows = [[e, *(study.with_mean[e, q][i, j] for q, i, j, _, _ in cells)] for e in study.voices]
    return {"Survey": [*study.preamble(), ["", *upper], ["who", *(f"{a}/{b}" for *_, a, b in cells)], *rows]}


def choice(value, first, second):
    return [first if value > 1 else second if value < 1 else "Equally important", round(max(value, 1 / value))]


def which_and_how_much(study):
    cells = [(q, *pair) for q in study.items for pair in study.pairs(q)]
    header = [text for q, _, _, a, b in cells for text in (f"{q}: {a} or {b}?", "By how much?")]
    rows = [
        [e, *(c for q, i, j, a, b in cells for c in choice(study.answers[e, q][i, j], a, b))] for e in study.experts
    ]
    return {"Form": [*study.preamble(), ["Name", *header], *rows]}


def judgments(study):
    rows = [
        [e, q, a, b, judgment_text(m[i, j])] for (e, q), m in study.with_mean.items() for i, j, a, b in study.pairs(q)
    ]
    return {"Long": [*study.preamble(), ["expert", "aspect", "a", "b", "value"], *rows]}


def ticks(study):
    def block(expert, question):
        yield from ([question], ["", 9, 7, 5, 3, 1, 3, 5, 7, 9, ""])
        for i, j, a, b in study.pairs(question):
            value = study.answers[expert, question][i, j]
            place = 4 - round(value) // 2 if value >= 1 else 4 + round(1 / value) // 2
            yield [a, *("x" * (at == place) for at in range(9)), b]
        yield []

    return {e: [row for q in study.items for row in block(e, q)] for e in study.experts}


@pytest.mark.parametrize(
    "layout", [sheet_per_expert, stacked, side_by_side, upper_header, which_and_how_much, judgments, ticks]
)
@pytest.mark.parametrize("seed", range(8))
def test_a_study_reads_back(tmp_path, layout, seed):
    study, book = Study(np.random.default_rng(seed)), openpyxl.Workbook()
    book.active.append(["Read this first"])
    for name, rows in layout(study).items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append([None] * (seed % 2) + [None if cell == "" else cell for cell in row])
    book.save(path := tmp_path / "study.xlsx")
    found = {(record.expert, record.question): record for record in pcaudit.read(path)}
    assert set(found) == set(study.answers)
    for (expert, question), matrix in study.answers.items():
        assert list(found[expert, question].alternatives) == study.items[question]
        np.testing.assert_allclose(found[expert, question].matrix, matrix, rtol=1e-3)
