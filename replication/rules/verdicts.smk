"""The rules that draw on several experiments: the comparison, its check, and the article."""


rule compare:
    """Every published number beside ours, and a verdict on each of the paper's statements."""
    input:
        computed(*JUDGED),
    output:
        tables("comparison", "claims", "findings"),
    log:
        "<results>/logs/compare.log",
    params:
        check=f"{plan.folder}results/check.txt",
    message:
        "Comparing with the paper, and judging its claims"
    shell:
        # An earlier check vouches for the earlier tables.
        f"rm -f {{params.check:q}}; {JOB} compare {{input.results:q}} {{output:q}} >{{log:q}} 2>&1"


# Apart from `compare`, so that the tables survive a regression and show it.
rule check:
    """Fails unless the published numbers, the verdicts and the controls are as they should be."""
    input:
        outputs_of("compare", "reference"),
        PRESENTING_CODE,
    output:
        "<results>/check.txt",
    log:
        "<results>/logs/check.log",
    localrule: True
    params:
        tables=subpath(rules.compare.output[0], parent=True),
    message:
        "Checking the published numbers, the verdicts and the solver"
    shell:
        f"{JOB} check {{params.tables:q}} {{output:q}} >{{log:q}} 2>&1"


rule report:
    """The article, its supplement, and the README's table."""
    input:
        computed(*EXPERIMENTS),
        outputs_of(*EXPERIMENTS, "compare"),
    output:
        committed("<reports>/{name}.md", name=["report", "supplement"]),
        expand("<reports>/{name}.html", name=["report", "supplement"]),
    log:
        "<results>/logs/report.log",
    localrule: True
    params:
        config=lambda _: json.dumps(plan.config),
    message:
        "Writing the article and its supplement"
    shell:
        f"{JOB} report {{params.config:q}} >{{log:q}} 2>&1"
