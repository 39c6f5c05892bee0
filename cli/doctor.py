"""`myoface doctor`: what is wrong with this installation, if anything."""

from __future__ import annotations

import argparse

from ..core.base.errors import MyofaceError
from ..core.base.progress import run_steps


def add_parser(commands: argparse._SubParsersAction) -> None:
    summary = "try each library, and say what is wrong"
    commands.add_parser("doctor", help=summary, description=summary).set_defaults(run=_run)


def _run(args: argparse.Namespace) -> None:
    from ..scene.doctor import describe_system, examine

    findings = run_steps(examine())
    print(describe_system(), *findings, sep="\n")
    if broken := [finding.part for finding in findings if not finding.works]:
        raise MyofaceError(f"these do not work: {', '.join(broken)}. The remedies are above.")
