rule parameters:
    """The mean depth and the density contrast."""
    input:
        unpack(task_inputs),
    output:
        "results/cache/parameters/{key}.nc",
    log:
        "results/cache/parameters/{key}.log",
    benchmark:
        "results/cache/parameters/{key}.tsv"
    conda:
        ENVIRONMENT
    threads: task_threads
    resources:
        mem_mb=task_memory,
        runtime=task_runtime,
    params:
        call=task_call,
    script:
        "../../scripts/parameters.py"
