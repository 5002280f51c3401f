"""Replicates "A posteriori error estimates for Darcy-Forchheimer's problem".

The rule `compute` gives each experiment's raw results, and the experiment's own rule makes its
tables and figures from them. docs/how-to/reproduction.md describes the targets.
"""

from snakemake.utils import min_version

from replication.config import utf8_copy

min_version("9.17")


configfile: utf8_copy("config/config.yaml")


include: "replication/rules/common.smk"


rule all:
    """Every table and figure, the check of the published numbers, and the article."""
    input:
        outputs_of(*EXPERIMENTS, "compare", "report"),
        outputs_of("check") if plan.is_checked else [],
    message:
        "Finished" if plan.is_checked else "Finished with no check, as the settings were changed"
    default_target: True


rule alpha_tables:
    """Tables 1 to 4: the steps that the damped iteration takes, for each α."""
    input:
        computed("alpha_tables"),
    output:
        tables("table1", "table2", "table3", "table4"),
        figures("outcome", "iterations"),
    log:
        "<results>/logs/present_alpha_tables.log",
    message:
        "Writing Tables 1 to 4"
    shell:
        PRESENT


rule alpha_min:
    """Table 5: the α that needs the fewest steps, against the mesh size."""
    input:
        computed("alpha_min"),
    output:
        tables("table5"),
        figures("alpha_min"),
    log:
        "<results>/logs/present_alpha_min.log",
    message:
        "Writing Table 5"
    shell:
        PRESENT


rule effectivity:
    """Table 6, Figures 1 and 2: the effectivity index, as the mesh is adapted."""
    input:
        computed("effectivity"),
    output:
        tables("table6", "beyond/spread"),
        figures("figure01", "figure02", "effectivity"),
    log:
        "<results>/logs/present_effectivity.log",
    message:
        "Writing Table 6, Figures 1 and 2"
    shell:
        PRESENT


rule l_shape:
    """Figures 3 to 10: adapted meshes on a polygon with a reentrant corner."""
    input:
        computed("l_shape"),
    output:
        tables("l_shape"),
        figures(*(f"figure{number:02}" for number in range(3, 11))),
    log:
        "<results>/logs/present_l_shape.log",
    message:
        "Writing Figures 3 to 10"
    shell:
        PRESENT


include: "replication/rules/compute.smk"
include: "replication/rules/numbered.smk"
include: "replication/rules/beyond.smk"
include: "replication/rules/verdicts.smk"
