"""Find manipulation in pairwise comparison (AHP) matrices. The names in `__all__` are public; all else is private."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from pcaudit.core.version import __version__ as __version__

if TYPE_CHECKING:
    from pcaudit.api import attack, evaluate, generate, history, inconsistency, priorities, read, score
    from pcaudit.training.estimator import ManipulationClassifier

__all__ = [
    "ManipulationClassifier",
    "attack",
    "evaluate",
    "generate",
    "history",
    "inconsistency",
    "priorities",
    "read",
    "score",
]


def __getattr__(name: str) -> Any:
    # On first use, so that the command line starts quickly and an audit never loads scikit-learn.
    if name not in __all__:
        raise AttributeError(f"module 'pcaudit' has no attribute {name!r}")
    module = "training.estimator" if name == "ManipulationClassifier" else "api"
    return getattr(import_module(f"pcaudit.{module}"), name)


def __dir__() -> list[str]:
    return __all__
