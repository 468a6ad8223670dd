"""Every kind of screening, in the order of a report. Every format and the policy take them from here."""

from pcaudit.audit.screening import cycle, leaning, near_copy, off_scale, repeated, reversed_, stated, uniform, untested

_MODULES = (off_scale, reversed_, stated, uniform, cycle, repeated, near_copy, untested, leaning)
RULES = tuple(module.RULE for module in _MODULES)
KINDS = tuple(rule.kind for rule in RULES)
