rule prepare_gravity:
    """A gravity model's coefficients, to the study's degree."""
    input:
        unpack(task_inputs),
    output:
        "results/cache/prepare_gravity/{key}.nc",
    log:
        "results/cache/prepare_gravity/{key}.log",
    benchmark:
        "results/cache/prepare_gravity/{key}.tsv"
    conda:
        ENVIRONMENT
    threads: task_threads
    resources:
        mem_mb=task_memory,
        runtime=task_runtime,
    params:
        call=task_call,
    script:
        "../../scripts/prepare_gravity.py"


rule prepare_crust:
    """CRUST1.0's layers."""
    input:
        unpack(task_inputs),
    output:
        "results/cache/prepare_crust/{key}.nc",
    log:
        "results/cache/prepare_crust/{key}.log",
    benchmark:
        "results/cache/prepare_crust/{key}.tsv"
    conda:
        ENVIRONMENT
    threads: task_threads
    resources:
        mem_mb=task_memory,
        runtime=task_runtime,
    params:
        call=task_call,
    script:
        "../../scripts/prepare_crust.py"


rule prepare_relief:
    """Relief and ice, averaged by area onto the working grid."""
    input:
        unpack(task_inputs),
    output:
        "results/cache/prepare_relief/{key}.nc",
    log:
        "results/cache/prepare_relief/{key}.log",
    benchmark:
        "results/cache/prepare_relief/{key}.tsv"
    conda:
        ENVIRONMENT
    threads: task_threads
    resources:
        mem_mb=task_memory,
        runtime=task_runtime,
    params:
        call=task_call,
    script:
        "../../scripts/prepare_relief.py"


rule prepare_thickness:
    """Marine sediments or lakes on the working grid."""
    input:
        unpack(task_inputs),
    output:
        "results/cache/prepare_thickness/{key}.nc",
    log:
        "results/cache/prepare_thickness/{key}.log",
    benchmark:
        "results/cache/prepare_thickness/{key}.tsv"
    conda:
        ENVIRONMENT
    threads: task_threads
    resources:
        mem_mb=task_memory,
        runtime=task_runtime,
    params:
        call=task_call,
    script:
        "../../scripts/prepare_thickness.py"


rule prepare_provinces:
    """Geological provinces over the data area."""
    input:
        unpack(task_inputs),
    output:
        "results/cache/prepare_provinces/{key}.nc",
    log:
        "results/cache/prepare_provinces/{key}.log",
    benchmark:
        "results/cache/prepare_provinces/{key}.tsv"
    conda:
        ENVIRONMENT
    threads: task_threads
    resources:
        mem_mb=task_memory,
        runtime=task_runtime,
    params:
        call=task_call,
    script:
        "../../scripts/prepare_provinces.py"


rule prepare_reference:
    """A seismic grid or list of stations, as depths below sea level."""
    input:
        unpack(task_inputs),
    output:
        "results/cache/prepare_reference/{key}.nc",
    log:
        "results/cache/prepare_reference/{key}.log",
    benchmark:
        "results/cache/prepare_reference/{key}.tsv"
    conda:
        ENVIRONMENT
    threads: task_threads
    resources:
        mem_mb=task_memory,
        runtime=task_runtime,
    params:
        call=task_call,
    script:
        "../../scripts/prepare_reference.py"
