"""A target for each of the paper's tables and figures, such as `table2` or `figure10`."""

TABLES = {"alpha_tables": [1, 2, 3, 4], "alpha_min": [5], "effectivity": [6]}
FIGURES = {"effectivity": [1, 2], "l_shape": range(3, 11)}

# These rules have no output, so they print even when there is nothing to compute.
for experiment, numbers in TABLES.items():
    for number in numbers:

        rule:
            name:
                f"table{number}"
            input:
                outputs_of(experiment),
                text=f"<results>/tables/table{number}.txt",
            log:
                f"<results>/logs/table{number}.log",
            localrule: True
            message:
                "Printing {rule}"
            shell:
                "echo; cat {input.text:q} 2>{log:q}; echo"


for experiment, numbers in FIGURES.items():
    for number in numbers:
        # The paper has Figure 3, and our file is figure03.
        for target in sorted({f"figure{number}", f"figure{number:02}"}):

            rule:
                name:
                    target
                input:
                    outputs_of(experiment),
                    picture=f"<figures>/figure{number:02}.png",
                log:
                    f"<results>/logs/{target}.log",
                localrule: True
                message:
                    "Finding {rule}"
                shell:
                    "ls {input.picture:q} 2>{log:q}"
