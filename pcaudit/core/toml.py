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
