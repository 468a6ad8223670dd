"""Every kind of screening, in the order of a report. Every format and the policy take them from here."""

from pcaudit.audit.screening import cycle, near_copy, off_scale, repeated, reversed_, stated, uniform, untested

RULES = tuple(module.RULE for module in (off_scale, reversed_, stated, uniform, cycle, repeated, near_copy, untested))
KINDS = tuple(rule.kind for rule in RULES)
