# The refined field of each recipe, the classical anomalies, and the whole tensor.


rule filter:
    """Filter the observed field as a recipe says, and subtract the fields of its masses."""
    input:
        synthesis=upstream("synthesis"),
        model=upstream("model"),
        corrections=upstream("corrections"),
        expansions=upstream("expansions"),
        terrain=upstream("terrain"),
        surface=upstream("surface"),
    output:
        refined="results/cache/filter/{label}-{key}.nc",
        region="results/cache/filter/{label}-{key}.study.nc",
    log:
        "results/cache/filter/{label}-{key}.log",
    benchmark:
        "results/cache/filter/{label}-{key}.tsv"
    priority: 1
    conda:
        ENVIRONMENT
    threads: cost("threads")
    resources:
        mem_mb=cost("mem_mb"),
        runtime=cost("runtime"),
    params:
        settings=settings_of,
        job=job_file,
    shell:
        RUN_JOB


rule anomalies:
    """Compute the free-air, Bouguer and isostatic anomalies, and their spectrum."""
    input:
        synthesis=upstream("synthesis"),
        terrain=upstream("terrain"),
        relief=upstream("relief"),
    output:
        anomalies="results/cache/anomalies/{label}-{key}.nc",
    log:
        "results/cache/anomalies/{label}-{key}.log",
    benchmark:
        "results/cache/anomalies/{label}-{key}.tsv"
    priority: 1
    conda:
        ENVIRONMENT
    threads: cost("threads")
    resources:
        mem_mb=cost("mem_mb"),
        runtime=cost("runtime"),
    params:
        settings=settings_of,
        job=job_file,
    shell:
        RUN_JOB


rule tensor:
    """Compute all six gradients of the observed and the refined field, and their invariants."""
    input:
        fields=upstream("fields"),
        model=upstream("model"),
        expansions=upstream("expansions"),
        combination=upstream("combination"),
    output:
        tensor="results/cache/tensor/{label}-{key}.nc",
    log:
        "results/cache/tensor/{label}-{key}.log",
    benchmark:
        "results/cache/tensor/{label}-{key}.tsv"
    priority: 1
    conda:
        ENVIRONMENT
    threads: cost("threads")
    resources:
        mem_mb=cost("mem_mb"),
        runtime=cost("runtime"),
    params:
        settings=settings_of,
        job=job_file,
    shell:
        RUN_JOB
