rule sweep_members:
    """A batch of the sweep's members that share their inputs."""
    input:
        unpack(task_inputs),
    output:
        "results/cache/sweep_members/{key}.nc",
    log:
        "results/cache/sweep_members/{key}.log",
    benchmark:
        "results/cache/sweep_members/{key}.tsv"
    conda:
        ENVIRONMENT
    threads: task_threads
    resources:
        mem_mb=task_memory,
        runtime=task_runtime,
    params:
        call=task_call,
    script:
        "../../scripts/sweep_members.py"


rule sweep_collect:
    """The sweep's table and its NetCDF file."""
    input:
        unpack(task_inputs),
    output:
        result="results/cache/sweep_collect/{key}.nc",
        table="results/cache/sweep_collect/{key}.csv",
    log:
        "results/cache/sweep_collect/{key}.log",
    benchmark:
        "results/cache/sweep_collect/{key}.tsv"
    conda:
        ENVIRONMENT
    threads: task_threads
    resources:
        mem_mb=task_memory,
        runtime=task_runtime,
    params:
        call=task_call,
    script:
        "../../scripts/sweep_collect.py"
