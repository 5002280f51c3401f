"""The validated settings, the places of the files, and what a run prints."""

import json
import shlex
import sys

from replication import progress, sources
from replication.config import validated
from replication.experiments import EXPERIMENTS
from replication.plan import JUDGED, Plan
from replication.requirements import errors_as_sentences

with errors_as_sentences():
    plan = Plan(validated(config))
if plan.changed:
    logger.info(f"These are not the standard settings, so the results go to {plan.folder}")


pathvars:
    results=f"{plan.folder}results",
    tables=f"{plan.folder}tables",
    figures=f"{plan.folder}figures",
    reports=f"{plan.folder}report",


onstart:
    plan.begin()
    logger.addFilter(progress.one_line_for_each_step)


onsuccess:
    logger.info(progress.closing_lines(plan, {job.rule.name for job in workflow.dag.jobs}))


# Every job runs in the environment that runs Snakemake, so no rule names one of its own.
JOB = f"{shlex.quote(sys.executable)} -m replication.jobs"
PRESENT = f"{JOB} present {{input.results:q}} {{output:q}} >{{log:q}} 2>&1"
PRESENTING_CODE = "results/code/presenting.txt"


def computed(*experiments):
    """The input of a rule that presents these experiments."""
    return unpack(lambda _: {"results": plan.results(*experiments), "code": PRESENTING_CODE})


def outputs_of(*names):
    """The outputs of these rules, which may be defined later."""
    return lambda _: [str(path) for name in names for path in getattr(rules, name).output]


def committed(pattern, **values):
    """Snakemake leaves such a file in place, so that a job can keep one that is still right."""
    return [update(path) for path in expand(pattern, **values)]


def tables(*names):
    """The plain text is not committed, so a fresh clone has to compute even the tables it has."""
    text = expand("<results>/tables/{name}.txt", name=names)
    return committed("<tables>/{name}.{form}", name=names, form=["csv", "md", "tex"]) + text


def figures(*names):
    return committed("<figures>/{name}.{form}", name=names, form=["png", "pdf"])
