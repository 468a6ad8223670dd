"""A finding in one matrix, on the form's own scale: what was seen, what to ask, and what else would explain it."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from pcaudit.audit.evidence.matrices import Result
from pcaudit.core.priorities import TIE
from pcaudit.core.record import judgment_text, listed
from pcaudit.core.scales import infer
from pcaudit.reports.words.basics import answer

_PATTERNS = {
    "row": "against {others}, it has {q}'s answers times one factor, {factor}",
    "copy": "it is rated equal to {q}, and has the same answers as {q} against others",
    "one answer": "one answer lifts it, out of line with the same expert's other answers",
    "matrix": "a few answers lift it just far enough to lead, while the whole stays consistent",
    "narrow": "a weak sign, as no answer is out of line; it only leads narrowly, and the answers fit unusually well",
    "extreme": "it was given the top of the scale throughout",
}
_QUESTIONS = {
    "row": "Did you judge {p} against {others} afresh, or work it out from your answers for {q}?",
    "copy": "Do you see {p} and {q} as equal? Did you copy the answers of one for the other?",
    "one answer": "What were your reasons for your answer on {p} against {others}?",
    "matrix": "What were your reasons on {p} against {others}? Did you revise any answers, and why?",
    "narrow": "What puts {p} ahead of {q} for you? Did you revise any answers, and why?",
    "extreme": "What makes {p} so much better than {others}?",
}
_INNOCENT = {
    "row": "The expert may have calculated one row from the other to stay consistent, or the match may be chance.",
    "copy": "Someone who honestly finds the two equal gives the same answers. On its own, this is a weak sign.",
    "one answer": "The expert may know something about this pair, or may have ticked the wrong box.",
    "matrix": "The expert may have revised answers to pass the consistency check, or know more about these pairs.",
    "narrow": "The expert may honestly find the two close, and have answered with care.",
    "extreme": "An honest enthusiast answers the same way.",
}


class Finding:
    def __init__(self, result: Result) -> None:
        assert result.suspect and result.record.matrix is not None
        self.suspect, self.names, self.matrix = result.suspect, result.record.alternatives, result.record.matrix
        self.guess = result.record.guess
        self.p, self.q = self.suspect.promoted, self.suspect.over
        self.others = [second for first, second in self.suspect.cells if first == self.p]

    def answer(self, first: str, second: str) -> float:
        return self.matrix.item(self.names.index(first), self.names.index(second))

    @cached_property
    def _implied(self) -> dict[str, float]:
        """Where p's answer is above what the others imply: that value, as the form has it, by opponent."""
        if not self.suspect.implied or self.suspect.attack == "extreme" or self.columns:
            return {}
        scale = infer(self.matrix[None])
        implied = scale.snap(np.array([self.suspect.implied]))[0].tolist()
        return {
            second: value if scale.step[0] else _rough(value)
            for (first, second), given, value in zip(self.suspect.cells, self.suspect.given, implied)
            if first == self.p and given > value * 1.1
        }

    @property
    def lifted(self) -> dict[str, str]:
        return {other: judgment_text(value) for other, value in self._implied.items()}

    @cached_property
    def columns(self) -> list[str]:
        """Of a row attack: where p's answer is q's, times the factor."""
        copied = [other for other in self.others if other != self.q and not np.isnan(self.answer(self.q, other))]
        return copied if self.suspect.attack == "row" and self.answer(self.p, self.q) >= 1 else []

    @cached_property
    def pattern(self) -> str:
        if self.columns:
            return "row" if self.answer(self.p, self.q) > 1 + TIE else "copy"
        if self.suspect.attack == "extreme":
            return "extreme"
        return "narrow" if not self.lifted else "one answer" if len(self.lifted) == 1 else "matrix"

    def _filled(self, templates: dict[str, str]) -> str:
        others, factor = self.columns or list(self.lifted) or self.others, judgment_text(self.answer(self.p, self.q))
        return templates[self.pattern].format(p=self.p, q=self.q, others=listed(others, 5), factor=factor)

    @property
    def claim(self) -> str:
        return f"{self.p} may have been promoted over {self.q}: {self._filled(_PATTERNS)}."

    @property
    def question(self) -> str:
        return self._filled(_QUESTIONS)

    @property
    def innocent(self) -> str:
        return self._filled(_INNOCENT)

    @property
    def rows(self) -> list[list[str]]:
        """Of a row attack: a heading, and the two rows side by side."""
        if not self.columns:
            return []
        columns, factor = [self.q, *self.columns], self.answer(self.p, self.q)
        rows = [[name, *(judgment_text(self.answer(name, other)) for other in columns)] for name in (self.q, self.p)]
        products = infer(self.matrix[None]).snap(np.array([[factor * self.answer(self.q, name) for name in columns]]))
        times = [f"{self.q} x {judgment_text(factor)}, as we work it out", *map(judgment_text, products[0])]
        return [["Rated against", *columns], rows[0], *([times] if self.pattern == "row" else []), rows[1]]

    def cells(self) -> Iterator[str]:
        """The answers in words, where `rows` does not show them."""
        if self.columns:
            return
        if self.pattern == "extreme":
            yield from (f"The expert rated {self._rated(self.p, other)}" for other in self.others)
            return
        for other, implied in self._implied.items():
            suggested = answer(self.p, other, implied)
            yield f"The expert rated {self._rated(self.p, other)}; their other answers suggest {suggested}"
        if rest := [self._rated(a, b) for a, b in self.suspect.cells if a != self.p or b not in self.lifted]:
            yield f"Not out of line, but perhaps adjusted so that the whole fits: {listed(rest, 4)}"

    def _rated(self, first: str, second: str) -> str:
        return answer(first, second, self.answer(first, second))

    @property
    def estimate(self) -> str:
        if not self.suspect.estimated_weights:
            return f"Every answer about {self.p} is in question, so no ranking without them can be estimated."
        order = sorted(zip(self.suspect.estimated_weights, self.names), key=lambda pair: -pair[0])
        return f"This expert's ranking without those answers (an estimate): {', '.join(n for _, n in order)}."


def _rough(value: float) -> float:
    """An estimate on a continuous scale, no more precise than it deserves."""
    return float(f"{value:.2g}") if value >= 1 else 1 / _rough(1 / value)


def favourite(result: Result) -> str:
    if not result.weights:
        return "-"
    top = max(result.weights) * (1 - TIE)
    return " = ".join(name for name, weight in zip(result.record.alternatives, result.weights) if weight > top)
