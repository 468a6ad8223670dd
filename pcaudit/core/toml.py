"""Read TOML with errors that show how to write the line, and write it, which the standard library does not."""

import json
import re
import tomllib
from typing import Any

from pcaudit.core.errors import InputError

_LONGEST_SHOWN = 200  # characters of a faulty line
_VALUE = r"(?<==)\s*"
_REPAIRS = (  # what people type, and how TOML wants it
    ("[“”„]", '"'),
    (r"(?<=\d) ?%", ""),
    (r"[€$£¥] ?(?=\d)|(?<=\d) ?(?:[€$£¥]|[A-Z]{3}\b)", ""),
    (r"(?<![\d.,])\d{1,3}(?:([., '’])\d{3})(?:\1\d{3})+(?!\d)", lambda found: found[0].replace(found[1], "_")),
    (r"(?<![\d.,])(\d{1,3})(?:[, '’]|\.(?=\d{3},\d))(\d{3})(?!\d)", r"\1_\2"),
    (r"(?<=\d),(?=\d)", "."),
    (rf"{_VALUE}(?i:true|yes)\b", " true"),
    (rf"{_VALUE}(?i:false|no)\b", " false"),
    (rf"{_VALUE}(?!true\b|false\b)([^\W\d][^,}}#\"]*?)(?=\s*(?:[,}}#]|$))", r' "\1"'),
    (r"(^|[{,]\s*|^\[\w+\.)([^\W\d][^=,{}\"\[\]]*?)(?=\s*=|\]$)", lambda found: found[1] + toml_key(found[2])),
)


def read_toml(data: bytes) -> dict[str, Any]:
    try:
        content = data.decode("utf-8-sig")
        return tomllib.loads(content)
    except UnicodeError:
        raise InputError("it is not UTF-8 text; save it again as UTF-8") from None
    except tomllib.TOMLDecodeError as error:
        place, lines = re.search(r"at line (\d+)", str(error)), content.rstrip().split("\n")
        line = lines[min(int(place[1]), len(lines)) - 1 if place else -1].strip()[:_LONGEST_SHOWN]
        raise InputError(f"{error}. The line is `{line}`; {_cure(line)}") from None


def _cure(line: str) -> str:
    repaired = line
    for pattern, replacement in _REPAIRS:
        repaired = re.sub(pattern, replacement, repaired)
    try:
        tomllib.loads(repaired)
    except tomllib.TOMLDecodeError:
        repaired = line
    if repaired != line:
        return f"write `{repaired}`"
    return 'write each key once, numbers as 1_200_000.50, text in "quotes", and a { table } on one line'


def toml_value(value: Any) -> str:
    """Text, numbers, lists and inline tables. Whatever could steer a terminal is escaped."""
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{toml_value(str(key))} = {toml_value(inner)}" for key, inner in value.items()) + " }"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(toml_value, value)) + "]"
    written = json.dumps(value, ensure_ascii=False)
    return re.sub("[\x7f-\x9f\u2028-\u202e\u2066-\u2069]", lambda found: f"\\u{ord(found[0]):04x}", written)


def toml_key(name: str) -> str:
    return name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else toml_value(name)


def toml_text(data: dict[str, Any], path: tuple[str, ...] = ()) -> str:
    """A document. Tables get a heading, except those under the key `values`, which stay on one line."""
    tables = {
        key: value for key, value in data.items() if isinstance(value, dict) and (key != "values" or len(path) < 2)
    }
    lines = "".join(f"{toml_key(key)} = {toml_value(value)}\n" for key, value in data.items() if key not in tables)
    heading = f"\n[{'.'.join(map(toml_key, path))}]\n" if path and lines else ""
    return heading + lines + "".join(toml_text(table, (*path, key)) for key, table in tables.items())
