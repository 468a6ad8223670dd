"""What multiplying whole-number answers leaves behind: gaps, and a missing end of the scale.

Doubled, the grades 1 to 9 become 2, 4, 6, 8 and 9, and nothing is left below 1/5. Every factor has such a pattern.
"""

from functools import cache

import numpy as np

from pcaudit.core.scales import Scale
from pcaudit.core.stacks import Array, upper

BANDS = 7  # of factors, even in logs
_FACTORS = np.geomspace(1.45, 3.3, BANDS * 9).reshape(BANDS, -1)
_TOP = 9
_GRADES = np.arange(1 - _TOP, _TOP)  # 0 is a tie, 1 is the answer 2, and -1 is 1/2
_FORMS = Scale.of(6, top=np.array([9.0, 9, 5, 5, 4, 4]), step=np.array([1, 2, 1, 2, 1, 1]))
_STRAY = 0.03  # the chance of an answer that the factor cannot explain


def _grade(values: Array) -> Array:
    """The place in _GRADES."""
    strength = np.rint(np.maximum(values, 1 / values)).clip(max=_TOP).astype(int) - 1
    return np.where(values < 1, -strength, strength) + _TOP - 1


@cache
def _transitions() -> tuple[Array, Array]:
    """(forms, grades): what each allows. And (forms, grades, bands, power, grades): the chance of each move."""
    values = np.tile((np.abs(_GRADES) + 1.0) ** np.sign(_GRADES), (len(_FORMS.top), 1))
    allowed = np.isclose(_FORMS.snap(values), values)
    factors = np.stack([_FACTORS, _FACTORS**2], axis=1)  # cell (p, q) is in both rows, and takes the factor twice
    landed = _grade(_FORMS.snap(values[:, :, None, None, None] * factors))
    return allowed, (landed[..., None] == np.arange(len(_GRADES))).mean(axis=-2, dtype=np.float32)


class Rounding:
    """For a stack of panels, (panels, experts, n, n). Honest answers are taken to be as common as in their panel."""

    def __init__(self, stack: Array, scale: Scale) -> None:
        count, experts = stack.shape[:2]
        whole = (scale.step > 0).reshape(count, experts, 1, 1)
        self.usable, self.grades = whole & ~np.isnan(stack), _grade(np.nan_to_num(stack, nan=1))
        self.form = ((scale.top < 6) * 2 + (scale.top < 5) * 2 + (scale.step == 2)).reshape(count, experts, 1)

        places = upper(self.grades) + len(_GRADES) * np.arange(count)[:, None, None]
        seen = np.bincount(places[upper(self.usable)], minlength=count * len(_GRADES)).reshape(count, -1)
        allowed, moves = _transitions()
        usual = ((seen + seen[:, ::-1] + 4)[None] * allowed[:, None]).astype(np.float32)
        moved = (usual @ moves.reshape(*moves.shape[:2], -1)).reshape(len(usual), count, *moves.shape[2:])
        ratios = moved / np.maximum(usual, 1)[:, :, None, None]
        self.log_ratios = np.log(np.float32(_STRAY) + ratios).transpose(1, 0, 3, 4, 2)

    def evidence(self, p: Array, q: Array) -> Array:
        """(panels, experts, bands): the log likelihood ratio of "row p was multiplied, and row q divided"."""
        each, columns = np.arange(len(p)), np.arange(self.grades.shape[-1])
        is_p, is_q = (columns == p[:, None])[:, None], (columns == q[:, None])[:, None]
        raised = np.concatenate([self.grades[each, :, p], self.grades[each, :, :, q]], axis=2)
        counts = np.concatenate([self.usable[each, :, p] & ~is_p, self.usable[each, :, :, q] & ~is_p & ~is_q], axis=2)
        twice = np.concatenate([is_q, np.zeros_like(is_q)], axis=2).astype(int)
        terms = self.log_ratios[each[:, None, None], self.form, twice, raised]
        return np.einsum("peck,pec->pek", terms, counts.astype(np.float32))
