from dataclasses import replace
from typing import Any

import click

from pcaudit.audit.gate.policy import Policy, Waiver, read_policy
from pcaudit.audit.gate.verdict import judge
from pcaudit.audit.screening.kinds import KINDS
from pcaudit.cli import options
from pcaudit.cli.auditing import Audit, audit_options
from pcaudit.cli.streams import emit, require_apart, tell
from pcaudit.reports.formats import render
from pcaudit.reports.table import brief


@click.command()
@click.option("--policy", "policy_file", metavar="FILE", help="A TOML file of the options below; flags override it.")
@click.option("--level", type=options.SHARE, help="The share of honest runs that may fail.  [default: 0.05]")
@click.option("--fail-on-any/--no-fail-on-any", default=None, help="Fail on any single flag, chance ones too.")
@click.option("--max-cr", type=float, help="Fail if a matrix has a higher CR.")
@click.option("--fail-unassessed/--no-fail-unassessed", default=None, help="Fail if answers go untested.")
@click.option("--fail-on-duplicates/--no-fail-on-duplicates", default=None, help="Fail on copies and repeats.")
@click.option(
    "--fail-if-decisive",
    type=click.Choice(KINDS),
    multiple=True,
    callback=lambda context, option, kinds: kinds or None,
    help="Fail if screening of this kind decides the winner, as off-scale always does.",
)
@click.option("--waive", multiple=True, metavar="FINGERPRINT", help="Accept a reviewed finding.")
@audit_options
def check(policy_file: str | None, waive: tuple[str, ...], **given: Any) -> int:
    """Pass or fail a run as a whole, for CI.

    Exit 0: passed. Exit 1: failed. Exit 2: some input could not be read, or the result rests on a guess.
    """
    require_apart(given["output"], [policy_file])
    policy = read_policy(policy_file) if policy_file else Policy()
    flags = {name: given[name] for name in vars(policy) if given.get(name) is not None}
    policy = replace(policy, **flags, waive=dict.fromkeys(waive, Waiver("on the command line")) | policy.waive)
    audit = Audit(given | {"decision": policy.decision, "layout": policy.layout}, policy.level, quiet=True)
    report = audit.report()
    if audit.codes:
        waivers = {mark: one._replace(reason=audit.codes.scrub(one.reason)) for mark, one in policy.waive.items()}
        policy = replace(policy, waive=waivers)
    ruling = judge(report, policy)
    to_stdout = audit.output in (None, "-")
    if to_stdout and audit.format != "table":
        tell(brief(report, ruling))
    else:
        emit(brief(report, ruling), None, plain=True)
    if not to_stdout or audit.format != "table":
        emit(render(audit.format, report, ruling), audit.output)
    return ruling.exit_code
