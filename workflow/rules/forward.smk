rule strip:
    """The field of each stripping step's masses."""
    input:
        unpack(task_inputs),
    output:
        "results/cache/strip/{key}.nc",
    log:
        "results/cache/strip/{key}.log",
    benchmark:
        "results/cache/strip/{key}.tsv"
    conda:
        ENVIRONMENT
    threads: task_threads
    resources:
        mem_mb=task_memory,
        runtime=task_runtime,
    params:
        call=task_call,
    script:
        "../../scripts/strip.py"


rule expand:
    """The coefficients of each stripping step's potential."""
    input:
        unpack(task_inputs),
    output:
        "results/cache/expand/{key}.nc",
    log:
        "results/cache/expand/{key}.log",
    benchmark:
        "results/cache/expand/{key}.tsv"
    conda:
        ENVIRONMENT
    threads: task_threads
    resources:
        mem_mb=task_memory,
        runtime=task_runtime,
    params:
        call=task_call,
    script:
        "../../scripts/expand.py"


rule simulate:
    """The gravity of a known Moho, for a closed loop."""
    input:
        unpack(task_inputs),
    output:
        "results/cache/simulate/{key}.nc",
    log:
        "results/cache/simulate/{key}.log",
    benchmark:
        "results/cache/simulate/{key}.tsv"
    conda:
        ENVIRONMENT
    threads: task_threads
    resources:
        mem_mb=task_memory,
        runtime=task_runtime,
    params:
        call=task_call,
    script:
        "../../scripts/simulate.py"
