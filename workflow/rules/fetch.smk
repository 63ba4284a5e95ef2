rule fetch:
    """A data set that was not found in MOHOFLOW_DATA. Compute nodes often have no network."""
    output:
        "resources/downloads/{file}",
    log:
        "results/cache/fetch/{file}.log",
    wildcard_constraints:
        file=any_of(PLAN.downloads),
    priority: 1
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=300,
        runtime=120,
    params:
        file=lambda wildcards: PLAN.downloads[wildcards.file],
    script:
        "../../scripts/fetch.py"
