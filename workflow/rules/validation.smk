rule validate:
    """Every solution and baseline against every reference."""
    input:
        unpack(task_inputs),
    output:
        result="results/cache/validate/{key}.nc",
        table="results/cache/validate/{key}.csv",
    log:
        "results/cache/validate/{key}.log",
    benchmark:
        "results/cache/validate/{key}.tsv"
    conda:
        ENVIRONMENT
    threads: task_threads
    resources:
        mem_mb=task_memory,
        runtime=task_runtime,
    params:
        call=task_call,
    script:
        "../../scripts/validate.py"


rule cross_validate:
    """One solution, redone without each fold of the stations."""
    input:
        unpack(task_inputs),
    output:
        "results/cache/cross_validate/{key}.nc",
    log:
        "results/cache/cross_validate/{key}.log",
    benchmark:
        "results/cache/cross_validate/{key}.tsv"
    conda:
        ENVIRONMENT
    threads: task_threads
    resources:
        mem_mb=task_memory,
        runtime=task_runtime,
    params:
        call=task_call,
    script:
        "../../scripts/cross_validate.py"


rule rank:
    """The held-out scores."""
    input:
        unpack(task_inputs),
    output:
        result="results/cache/rank/{key}.nc",
        table="results/cache/rank/{key}.csv",
    log:
        "results/cache/rank/{key}.log",
    benchmark:
        "results/cache/rank/{key}.tsv"
    conda:
        ENVIRONMENT
    threads: task_threads
    resources:
        mem_mb=task_memory,
        runtime=task_runtime,
    params:
        call=task_call,
    script:
        "../../scripts/rank.py"
