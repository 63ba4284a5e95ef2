rule filter:
    """The refined field, with and without its margin."""
    input:
        unpack(task_inputs),
    output:
        result="results/cache/filter/{key}.nc",
        study="results/cache/filter/{key}.study.nc",
    log:
        "results/cache/filter/{key}.log",
    benchmark:
        "results/cache/filter/{key}.tsv"
    conda:
        ENVIRONMENT
    threads: task_threads
    resources:
        mem_mb=task_memory,
        runtime=task_runtime,
    params:
        call=task_call,
    script:
        "../../scripts/filter.py"
