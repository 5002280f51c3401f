"""Recomputes every table and figure. docs/how-to/reproduction.md lists the targets."""

import json
import sys
from pathlib import Path

import snakemake

from forchheimer import InputError
from replication.config import load_config
from replication.plan import (
    JUDGED,
    PRODUCTS,
    Plan,
    computing_sources,
    presenting_sources,
    table_files,
)
from replication.requirements import require_recent_snakemake

CONFIG = Path("config/config.yaml")
SHIPPED = workflow.basedir / CONFIG
try:
    require_recent_snakemake(snakemake.__version__)
    plan = Plan(load_config(CONFIG if CONFIG.exists() else SHIPPED, config, SHIPPED))
except InputError as error:
    print(f"error: {error}", file=sys.stderr)
    sys.exit(2)

# Every job runs in the environment that runs Snakemake, so no rule names one of its own.
JOB = [sys.executable, "-m", "replication.jobs"]
VERDICTS = table_files(["comparison", "claims", "findings"])
REPORT = expand("report/{name}.{form}", name=["report", "supplement"], form=["html", "md"])


onstart:
    plan.lock()


# Each target asks for its results as well: a fresh clone has the tables, but must compute them.
rule all:
    input:
        plan.results(*PRODUCTS),
        plan.products(*PRODUCTS),
        VERDICTS,
        ["results/check.txt"] if plan.is_standard else [],
        REPORT,
    message:
        "Finished" if plan.is_standard else "Finished with no check, as the settings were changed"


rule check:
    input:
        plan.results(*JUDGED),
        VERDICTS,
        "results/check.txt",


rule report:
    input:
        plan.results(*PRODUCTS),
        plan.products(*PRODUCTS),
        REPORT,


for experiment in PRODUCTS:

    rule:
        name:
            experiment
        input:
            plan.results(experiment),
            plan.products(experiment),

    rule:
        name:
            f"present_{experiment}"
        input:
            results=plan.results(experiment),
            sources=presenting_sources(),
        output:
            plan.products(experiment),
        log:
            f"results/logs/present_{experiment}.log",
        benchmark:
            f"results/timings/present_{experiment}.tsv"
        threads: 1
        resources:
            mem_mb=2000,
            runtime=10,
        params:
            job=JOB,
            experiment=experiment,
        message:
            "Drawing and tabulating {params.experiment}"
        shell:
            "{params.job:q} present {params.experiment} {input.results:q} >{log:q} 2>&1"


# One job for each experiment, as starting Firedrake costs more than many of their parts.
rule compute:
    input:
        computing_sources,
    output:
        "results/{experiment}.json",
    log:
        "results/logs/{experiment}.log",
    benchmark:
        "results/timings/{experiment}.tsv"
    wildcard_constraints:
        experiment="|".join(PRODUCTS),
    priority: plan.priority
    threads: 1
    resources:
        mem_mb=plan.memory,
        runtime=plan.minutes,
    params:
        job=JOB,
        settings=plan.settings,
    message:
        "Computing {wildcards.experiment}"
    shell:
        "{params.job:q} compute {wildcards.experiment:q} {params.settings:q} {output:q} >{log:q} 2>&1"


rule compare:
    input:
        results=plan.results(*JUDGED),
        sources=presenting_sources(),
    output:
        VERDICTS,
    log:
        "results/logs/compare.log",
    benchmark:
        "results/timings/compare.tsv"
    threads: 1
    resources:
        mem_mb=1000,
        runtime=5,
    params:
        job=JOB,
    message:
        "Comparing with the paper, and judging its claims"
    shell:
        "{params.job:q} compare {input.results:q} >{log:q} 2>&1"


# Apart from `compare`, so that the tables survive a regression and show it.
rule judge:
    input:
        VERDICTS,
        plan.products("reference"),
    output:
        "results/check.txt",
    log:
        "results/logs/judge.log",
    localrule: True
    params:
        job=JOB,
    message:
        "Checking the published numbers, the verdicts and the solver"
    shell:
        "{params.job:q} check tables {output:q} 2>&1 | tee {log:q}"


rule write_report:
    input:
        results=plan.results(*PRODUCTS),
        products=plan.products(*PRODUCTS) + VERDICTS,
        sources=presenting_sources(),
    output:
        REPORT,
    log:
        "results/logs/write_report.log",
    localrule: True
    params:
        job=JOB,
        config=lambda _: json.dumps(plan.config),
    message:
        "Writing the article and its supplement"
    shell:
        "{params.job:q} report {params.config:q} {input.results:q} >{log:q} 2>&1"
