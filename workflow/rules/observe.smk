# The observed field: from the global model, from a user's own gravity, or simulated.


rule synthesise:
    """Take normal gravity off the model, and compute its disturbing field."""
    input:
        model=upstream("model"),
    output:
        observed="results/cache/synthesise/{label}-{key}.nc",
    log:
        "results/cache/synthesise/{label}-{key}.log",
    benchmark:
        "results/cache/synthesise/{label}-{key}.tsv"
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


rule simulate:
    """Compute the gravity of a known Moho, for a closed loop."""
    input:
        truth=upstream("truth"),
        provinces=upstream("provinces"),
    output:
        observed="results/cache/simulate/{label}-{key}.nc",
    log:
        "results/cache/simulate/{label}-{key}.log",
    benchmark:
        "results/cache/simulate/{label}-{key}.tsv"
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


rule observe:
    """Lay a user's grid of gravity or gradients on the study's cells."""
    input:
        files=upstream("files"),
    output:
        observed="results/cache/observe/{label}-{key}.nc",
    log:
        "results/cache/observe/{label}-{key}.log",
    benchmark:
        "results/cache/observe/{label}-{key}.tsv"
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


rule expand_background:
    """Split the model into its Bouguer part and the terrain's, to reduce a user's gravity with."""
    input:
        model=upstream("model"),
        surface=upstream("surface"),
    output:
        background="results/cache/expand_background/{label}-{key}.nc",
    log:
        "results/cache/expand_background/{label}-{key}.log",
    benchmark:
        "results/cache/expand_background/{label}-{key}.tsv"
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


rule reduce_survey:
    """Take normal gravity, the model and the terrain off each point of a survey."""
    input:
        survey=upstream("survey"),
        background=upstream("background"),
        local_relief=upstream("local_relief"),
        relief=upstream("relief"),
    output:
        residuals="results/cache/reduce_survey/{label}-{key}.nc",
    log:
        "results/cache/reduce_survey/{label}-{key}.log",
    benchmark:
        "results/cache/reduce_survey/{label}-{key}.tsv"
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


rule grid_survey:
    """Level the surveys, leave out their blunders, and grid their residuals."""
    input:
        surveys=upstream("surveys"),
    output:
        gridded="results/cache/grid_survey/{label}-{key}.nc",
        points="results/cache/grid_survey/{label}-{key}.csv",
    log:
        "results/cache/grid_survey/{label}-{key}.log",
    benchmark:
        "results/cache/grid_survey/{label}-{key}.tsv"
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


rule complete:
    """Hold a user's field against the model, and fill its gaps from that."""
    input:
        measured=upstream("measured"),
        background=upstream("background"),
        known=upstream("known"),
    output:
        observed="results/cache/complete/{label}-{key}.nc",
    log:
        "results/cache/complete/{label}-{key}.log",
    benchmark:
        "results/cache/complete/{label}-{key}.tsv"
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


rule combine:
    """Weigh several observables by their noise, into one radial field."""
    input:
        measured=upstream("measured"),
    output:
        combined="results/cache/combine/{label}-{key}.nc",
    log:
        "results/cache/combine/{label}-{key}.log",
    benchmark:
        "results/cache/combine/{label}-{key}.tsv"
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
