"""Weights and measures that nobody judged, and the slips that people make in writing them."""

import math
import re
from collections.abc import Iterator, Sequence
from statistics import median
from typing import NamedTuple

import numpy as np

from pcaudit.core.inputs import Input
from pcaudit.core.record import name_key
from pcaudit.core.stacks import Array

FORMULAS = {"linear": None, "bilinear": "x", "power": "exponent"}  # and the key that each needs
_PRICE = re.compile(
    r"\b(prices?|costs?|fees?|tariff|prezz[oi]|cost[oi]|preis|kosten|prix|co[uû]t|precio|pre[cç]o|cena|koszt|prijs"
    r"|цена|стоимость)\b|价格|価格|가격"
)
_OTHER_UNIT = 20  # times the smallest weight: with one on each side of 1, shares were mixed with percentages
_MEANT_AS_WHOLE = (0.6, 1.5)  # weights that sum to this much of 1 or of 100 were probably meant to sum to it
_ROUNDING = 0.0101  # of the whole, as in 33, 33 and 33
_FAR_PRICE, _FAR_MEASURE = 8, 100  # times the median. Bids for one job differ far less than a lost digit does


class Given(NamedTuple):
    """One question's values, as they were written."""

    values: dict[str, float]
    lower_is_better: bool | None = None  # None if the file does not say, which counts as higher
    checked: bool = False  # its author vouches for values that look like slips
    formula: str | None = None  # of a price, from its discount
    base: float | None = None  # that the discounts are taken from; without it the values are the discounts
    x: float | None = None  # the bilinear formula's coefficient at the mean discount
    exponent: float | None = None

    @property
    def prefers_lower(self) -> bool:
        return self.base is not None if self.formula else bool(self.lower_is_better)

    @property
    def discounts(self) -> Array:
        values = np.array(list(self.values.values()), float)
        return values if self.base is None else 1 - values / self.base

    def scores(self) -> dict[str, float]:
        """Higher is better, and the best is 1."""
        values = np.array(list(self.values.values()), float)
        if not self.formula:
            scores = values.min() / values if self.lower_is_better else values / (values.max() or 1)
        elif self.formula == "bilinear":
            scores = bilinear(self.discounts, self.x or 1)
        else:
            scores = (self.discounts / self.discounts.max()) ** (self.exponent if self.formula == "power" else 1)
        return dict(zip(self.values, scores.tolist()))


def bilinear(discounts: Array, x: float) -> Array:
    """From 0 to x up to the mean discount, and on to 1 at the greatest."""
    return np.asarray(np.interp(discounts, [0, discounts.mean(), discounts.max()], [0, x, 1]))


class Misgiving(NamedTuple):
    text: str
    meant: Given | None = None  # the other plausible reading
    reading: str = ""  # how to write that


def given_by(inputs: Sequence[Input]) -> dict[str, Given]:
    """The weights that the inputs fix."""
    return {question: Given(values) for source in inputs for question, values in source.given.items()}


def figure(value: float) -> str:
    return f"{value:,.10g}" if value >= 1 else f"{value:.4g}"


def weight_misgivings(name: str, given: Given, own_weight: float | None, scaled: bool) -> Iterator[Misgiving]:
    """Of criteria. `own_weight` is this question's, if that is given too: its parts may sum to it."""
    total, scores = sum(given.values.values()), given.scores()
    if given.lower_is_better:
        text = f"{name} weighs criteria, and lower_is_better gives the smallest weight most"
        yield Misgiving(text, given._replace(lower_is_better=False), "lower_is_better = false")
    if own_weight and math.isclose(total, own_weight):
        return
    small = {item: value for item, value in given.values.items() if 0 < value < 1}
    if small and max(given.values.values()) > max(1, _OTHER_UNIT * min(small.values())) and not _is_whole(total):
        meant = given.values | {item: 100 * value for item, value in small.items()}
        odd = min(small) if 2 * len(small) <= len(meant) else max(given.values, key=given.values.__getitem__)
        text = (
            f"{odd} gets {scores[odd] / sum(scores.values()):.1%} of {name} from its weight of "
            f"{figure(given.values[odd])}, which looks like shares mixed with percentages"
        )
        yield Misgiving(text, given._replace(values=meant), "percentages throughout")
        return
    for whole in (1, 100):
        if len(scores) > 1 and _MEANT_AS_WHOLE[0] < total / whole < _MEANT_AS_WHOLE[1] and not _is_whole(total):
            yield Misgiving(
                f"the weights of {name} sum to {figure(total)}, not {whole}" + ", and were scaled to fit" * scaled
            )


def _is_whole(total: float) -> bool:
    return any(abs(total / whole - 1) < _ROUNDING for whole in (1, 100))


def measure_misgivings(name: str, given: Given) -> Iterator[Misgiving]:
    """Of values that the alternatives have."""
    if given.formula and given.base is None:
        if given.lower_is_better:
            text = f"{name} has a formula and no base, so its values count as discounts, and a higher one as better"
            yield Misgiving(text, Given(given.values, lower_is_better=True), "prices, with no formula")
        return
    is_price = bool(_PRICE.search(name_key(name).replace("_", " ")))
    if is_price and given.lower_is_better is None and not given.formula and all(given.values.values()):
        text = f"{name} sounds like a price, and a higher value counts as better"
        yield Misgiving(text, given._replace(lower_is_better=True), "lower_is_better = true")
    far = _FAR_PRICE if is_price else _FAR_MEASURE
    positive = {item: value for item, value in given.values.items() if value}
    if len(positive) < 2:
        return
    usual = {item: median(v for other, v in positive.items() if other != item) for item in positive}
    odd = max(sorted(positive), key=lambda item: abs(math.log(positive[item] / usual[item])))
    if not 1 / far < positive[odd] / usual[odd] < far:
        meant = positive[odd] * 10 ** round(math.log10(usual[odd] / positive[odd]))
        text = f"{odd} has {figure(positive[odd])} for {name}, beside about {figure(usual[odd])} for the others"
        possible = given.base is None or meant < given.base
        yield Misgiving(text, given._replace(values=given.values | {odd: meant}) if possible else None, figure(meant))
