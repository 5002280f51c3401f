"""What a run of the workflow prints: a line for each step, and then what matched and where."""

from __future__ import annotations

import logging
from collections.abc import Container
from pathlib import Path

from snakemake_interface_logger_plugins.common import LogEvent

from replication.plan import Plan


def one_line_for_each_step(record: logging.LogRecord) -> bool:
    """A filter for Snakemake's log, whose own `--quiet rules` would hide the errors as well."""
    event, fields = getattr(record, "event", None), vars(record)
    if event is LogEvent.JOB_INFO:
        fields.update(event=LogEvent.RUN_INFO, msg=fields["rule_msg"])
    is_routine = event in (LogEvent.JOB_STARTED, LogEvent.JOB_FINISHED)
    return not (is_routine or record.msg == "Select jobs to execute...")


def closing_lines(plan: Plan, rules: Container[str]) -> str:
    """For a run whose targets needed these rules."""
    from replication.claims.comparison import COMPARED, agreement, comparison
    from replication.presenting.results import read_results

    lines, folder = [""], plan.folder
    if "check" in rules:
        lines.append(Path(folder, "results/check.txt").read_text("utf-8").strip())
    elif results := read_results(plan.results(*(name for name in COMPARED if name in rules))):
        lines.append(agreement(comparison(results)))
    lines.append(f"The tables are in {folder}tables/, and the figures in {folder}figures/.")
    if "report" in rules:
        lines.append(f"The article is {folder}report/report.html.")
    return "\n".join([*lines, ""])
