"""What names have in common."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Sequence

_LEGAL_FORMS = frozenset({"ltd", "limited", "inc", "llc", "plc", "co", "corp", "gmbh", "ag", "srl", "spa", "sa", "bv"})
_SLIPS_FROM = 5  # letters. Shorter words one letter apart are mostly other words
_TITLES = frozenset({"dr", "prof", "mr", "mrs", "ms", "ing", "dott", "avv", "arch"})


def common_start(texts: Sequence[str]) -> str:
    first, last = min(texts, default=""), max(texts, default="")
    return first[: next((at for at, (a, b) in enumerate(zip(first, last)) if a != b), len(first))]


def common_end(texts: Sequence[str]) -> str:
    return common_start([text[::-1] for text in texts])[::-1]


def _words(name: str) -> tuple[str, ...]:
    """Without accents, punctuation and a leading title. A number is a word of its own."""
    plain = "".join(c for c in unicodedata.normalize("NFKD", name).casefold() if not unicodedata.combining(c))
    words = tuple(re.findall(r"[^\W\d_]+|\d+", plain))
    return words[1:] if len(words) > 1 and words[0] in _TITLES else words


def respellings(names: Iterable[str]) -> list[list[str]]:
    """Sets of names that differ only by marks or a suffix, such as Ann Lee, ann-lee and Ann Lee (chair)."""
    words = {name: own for name in names if (own := _words(name))}
    whole = {_run_together(own) for own in words.values()}
    alike = defaultdict(list)
    for name, own in words.items():
        starts = (_run_together(own[:count]) for count in range(1, len(own) + 1))
        alike[next(start for start in starts if start in whole)].append(name)
    return [sorted(some) for some in alike.values() if len(some) > 1]


def _run_together(words: Sequence[str]) -> str:
    """Numbers stay apart, since 1.2 is not 12."""
    return "".join(f" {word} " if word.isdigit() else word for word in words)


def near_names(names: Iterable[str]) -> list[list[str]]:
    """As `respellings`, and also names whose words are in another order, or one letter apart."""
    names = list(names)
    alike = defaultdict(list)
    for name in names:
        words = [word for word in _words(name) if word not in _LEGAL_FORMS]
        for key in {_run_together(sorted(words)), *_with_a_slip(words)}:
            alike[key].append(name)
    sets = [*respellings(names), *(sorted(some) for key, some in alike.items() if key and len(some) > 1)]
    return [list(some) for some in dict.fromkeys(map(tuple, sets))]


def _with_a_slip(words: list[str]) -> set[str]:
    """The name without each letter of its long words in turn. Two names one letter apart share such a form."""
    return {
        _run_together(sorted([*words[:place], word[:at] + word[at + 1 :], *words[place + 1 :]]))
        for place, word in enumerate(words)
        if len(word) >= _SLIPS_FROM and not word.isdigit()
        for at in range(len(word))
    }
