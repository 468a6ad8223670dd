"""The one error that users are meant to see."""

import difflib
from collections.abc import Iterable


class InputError(ValueError):
    """Something the user gave cannot be used. The message names the place and the cure."""


def near_match(word: str, known: Iterable[str]) -> str:
    """A clause that suggests the closest known word, or lists the known ones."""
    names = {name.casefold(): name for name in known}
    close = difflib.get_close_matches(word.casefold(), names, n=1)
    if close:
        return f"did you mean {names[close[0]]!r}?"
    return "choose from " + ", ".join(list(names.values())[:25])


def require_choice(what: str, word: str, known: Iterable[str]) -> None:
    """Refuse a word that is not among the known ones."""
    if word not in known:
        raise InputError(f"unknown {what} {word!r}; {near_match(str(word), known)}")
