"""How a whole group fills in one form: a common scale, and the habits that real panels share."""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from pcaudit.core.scales import Scale
from pcaudit.core.stacks import Array, differences
from pcaudit.simulation import people

_TOPS, _TOP_SHARES = (9.0, 7.0, 5.0, 4.0), (0.76, 0.03, 0.07, 0.14)


class Respondents(NamedTuple):
    """Respondents who keep their habits and their form from one question to the next, or who do not."""

    seed: int
    lasting: Array  # (groups, 1, 1)

    @classmethod
    def draw(cls, rng: Generator, count: int) -> "Respondents":
        return cls(int(rng.integers(2**62)), rng.random((count, 1, 1)) < 0.55)

    def answer(self, rng: Generator, truth: Array) -> tuple[Array, Scale]:
        """`truth` is (groups, experts, n). Gives upper-triangle judgments, and the scale of each matrix."""
        same, scale = _answers(rng, np.random.default_rng(self.seed), truth)
        fresh, other = _answers(rng, rng, truth)
        lasting = self.lasting.ravel().repeat(truth.shape[1])
        top, step = np.where(lasting, [scale.top, scale.step], [other.top, other.step])
        return np.where(lasting[:, None], same, fresh), Scale.of(len(same), top, step)


def _answers(rng: Generator, person: Generator, truth: Array) -> tuple[Array, Scale]:
    count, experts, n = truth.shape
    group, each = (count, 1, 1), (count, experts, 1)
    top = person.choice(_TOPS, count, p=_TOP_SHARES).repeat(experts)
    odd = person.random(each) < person.choice([0, 0.1, 0.3, 1], group)
    scale = Scale.of(count * experts, top, np.where(odd.ravel() & (top % 2 == 1), 2, 1))
    care = person.random(each) ** people.log_uniform(person, 0.6, 4, group)
    logs = np.log(people.answers(rng, truth.reshape(-1, n), top, care.ravel(), person)).reshape(count, experts, -1)

    ceiling = np.log(top).reshape(each)
    logs *= people.log_uniform(person, 0.6, 1.25, group)  # some groups speak more strongly than others
    # Some groups always take a side, and firmly: their weakest answer is a 3 or a 4.
    floor = (person.uniform(-0.5, 0.5, group) + person.normal(0, 0.12, each)).clip(0, 0.7) * ceiling
    side = np.where(logs == 0, np.sign(differences(truth)), np.sign(logs)) * (rng.random(logs.shape) < 0.93)
    logs = np.where(floor > 0, side * (floor + np.abs(logs) * (1 - floor / ceiling)), logs)
    shared_error = rng.normal(size=(count, 1, logs.shape[2])) * rng.uniform(-0.3, 0.5, group).clip(0)
    to_one_side = person.normal(person.normal(0.05, 0.15, group), 0.25, each) * (person.random(group) < 0.6)
    logs += (shared_error * (rng.random(logs.shape) < 0.7) + to_one_side) * ceiling / np.log(9)
    fond_of_ties = person.random(each) < person.uniform(-0.4, 0.35, group)
    logs *= ~(fond_of_ties & (np.abs(logs) < rng.uniform(0.2, 0.9, logs.shape) * ceiling))
    straight = person.random(each) < person.uniform(-0.04, 0.06, group)  # one position for every pair
    logs = np.where(straight, person.choice([0, 0, 1, -1, 0.7], each) * ceiling, logs)
    shuns_the_top = person.random(each) < person.uniform(0, 0.9, group)
    reach = np.where(shuns_the_top & (ceiling > np.log(6)), np.log(person.choice([6, 7, 7, 8], each)), ceiling)
    reach = np.where(rng.random(logs.shape) < 0.15, ceiling, reach)
    values = np.exp(logs.clip(-reach, reach).reshape(count * experts, -1))
    # Forms put words to the odd grades, and most people lean towards those.
    worded = (rng.random(logs.shape) < person.uniform(-0.2, 0.7, each)).reshape(values.shape) & (top % 2 == 1)[:, None]
    return np.where(worded, Scale.of(len(top), top, 2).snap(values), scale.snap(values)), scale
