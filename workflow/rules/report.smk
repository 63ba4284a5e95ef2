rule publish:
    """Give a cached file its place in the study's folder."""
    input:
        cached=lambda wildcards: PLAN.published[wildcards.name],
        stamp=lambda wildcards: RUN.stamps(wildcards.name),
    output:
        result=update(f"{PLAN.folder}/{{name}}"),
    log:
        f"{PLAN.folder}/logs/{{name}}.log",
    wildcard_constraints:
        name=any_of(PLAN.published),
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=100,
        runtime=5,
    shell:
        COMMAND


for page_rule, page_task in PLAN.pages.items():

    rule:
        name:
            page_rule
        input:
            constant(page_task.input_paths),
            stamps_of(PLAN.files_of(page_rule)),
            [f"{PLAN.folder}/{name}" for name in PLAN.embedded_in(page_rule)],
        output:
            [page_output(name) for name in PLAN.files_of(page_rule)],
        log:
            f"{PLAN.folder}/logs/{page_rule}.log",
        conda:
            ENVIRONMENT
        priority: int(page_rule == "plot_maps")  # the longest, so it goes first
        threads: 1
        resources:
            mem_mb=page_task.cost.mem_mb,
            runtime=page_task.cost.runtime,
        shell:
            COMMAND
