rule synthesise:
    """The disturbing field of the gravity model."""
    input:
        unpack(task_inputs),
    output:
        "results/cache/synthesise/{key}.nc",
    log:
        "results/cache/synthesise/{key}.log",
    benchmark:
        "results/cache/synthesise/{key}.tsv"
    conda:
        ENVIRONMENT
    threads: task_threads
    resources:
        mem_mb=task_memory,
        runtime=task_runtime,
    params:
        call=task_call,
    script:
        "../../scripts/synthesise.py"


rule observe:
    """An observed grid, in place of the model's field."""
    input:
        unpack(task_inputs),
    output:
        "results/cache/observe/{key}.nc",
    log:
        "results/cache/observe/{key}.log",
    benchmark:
        "results/cache/observe/{key}.tsv"
    conda:
        ENVIRONMENT
    threads: task_threads
    resources:
        mem_mb=task_memory,
        runtime=task_runtime,
    params:
        call=task_call,
    script:
        "../../scripts/observe.py"
