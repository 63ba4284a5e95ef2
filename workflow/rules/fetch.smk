rule fetch:
    """A data set that was not found in MOHOFLOW_DATA. Compute nodes often have no network."""
    output:
        "resources/downloads/{file}",
    log:
        "results/cache/fetch/{file}.log",
    wildcard_constraints:
        file=any_of(PLAN.downloads),
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=300,
        runtime=120,
    priority: 1
    params:
        file=lambda wildcards: PLAN.downloads[wildcards.file],
    script:
        "../../scripts/fetch.py"
