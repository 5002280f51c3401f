"""The computations, which alone load Firedrake, and the record of the code that jobs depend on."""


# This file stands for hundreds. Snakemake would look at each one of them for every waiting job.
rule checksums:
    input:
        lambda wildcards: sources.SHARED[wildcards.purpose],
    output:
        "results/code/{purpose}.txt",
    log:
        "results/logs/checksums_{purpose}.log",
    localrule: True
    message:
        "Recording the code for {wildcards.purpose}"
    shell:
        "cksum {input:q} >{output:q} 2>{log:q}"


# One job for each experiment, as starting Firedrake costs more than many of their parts.
rule compute:
    input:
        "results/code/computing.txt",
        lambda wildcards: sources.own(wildcards.experiment),
    output:
        "{folder}results/{experiment}.json",
    log:
        "{folder}results/logs/{experiment}.log",
    benchmark:
        "{folder}results/timings/{experiment}.tsv"
    wildcard_constraints:
        folder=f"(?:{plan.folder})?",
        experiment="|".join(EXPERIMENTS),
    # The longest jobs go first, so that no core is left alone with one at the end.
    priority: lambda wildcards: sum(plan.vertices(wildcards))
    threads: 1
    resources:
        # Firedrake itself, and a generous share for each vertex of the largest mesh.
        mem_mb=lambda wildcards: 2000 + max(plan.vertices(wildcards)) // 50,
        runtime=lambda wildcards: 30 + sum(plan.vertices(wildcards)) // 2000,
    params:
        settings=lambda wildcards: json.dumps(plan.parts(wildcards)),
    message:
        "Computing {wildcards.experiment}"
    shell:
        f"{JOB} compute {{wildcards.experiment:q}} {{params.settings:q}} {{output:q}} >{{log:q}} 2>&1"
