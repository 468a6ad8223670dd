"""Write TOML values, which the standard library only reads."""

import json
import re
from typing import Any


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
