"""Weights and measures that nobody judged, and the slips that people make in writing them."""

import math
import re
from collections.abc import Iterator, Sequence
from statistics import median
from typing import NamedTuple

from pcaudit.core.inputs import Input
from pcaudit.core.record import name_key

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

    def scores(self) -> dict[str, float]:
        """Higher is better. They do not yet sum to 1."""
        return {item: 1 / value if self.lower_is_better else value for item, value in self.values.items()}


class Misgiving(NamedTuple):
    text: str
    meant: Given | None = None  # the other plausible reading
    reading: str = ""  # how to write that


def given_by(inputs: Sequence[Input]) -> dict[str, Given]:
    """The weights that the inputs fix."""
    return {question: Given(values) for source in inputs for question, values in source.given.items()}


def figure(value: float) -> str:
    return f"{value:,.10g}" if value >= 1 else f"{value:.4g}"


def weight_misgivings(name: str, given: Given, own_weight: float | None) -> Iterator[Misgiving]:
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
            yield Misgiving(f"the weights of {name} sum to {figure(total)}, not {whole}, and were scaled to fit")


def _is_whole(total: float) -> bool:
    return any(abs(total / whole - 1) < _ROUNDING for whole in (1, 100))


def measure_misgivings(name: str, given: Given) -> Iterator[Misgiving]:
    """Of values that the alternatives have."""
    is_price = bool(_PRICE.search(name_key(name).replace("_", " ")))
    if is_price and given.lower_is_better is None and all(given.values.values()):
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
        yield Misgiving(text, given._replace(values=given.values | {odd: meant}), figure(meant))
