rule invert:
    """One solution."""
    input:
        unpack(task_inputs),
    output:
        "results/cache/invert/{key}.nc",
    log:
        "results/cache/invert/{key}.log",
    benchmark:
        "results/cache/invert/{key}.tsv"
    conda:
        ENVIRONMENT
    threads: task_threads
    resources:
        mem_mb=task_memory,
        runtime=task_runtime,
    params:
        call=task_call,
    script:
        "../../scripts/invert.py"
