# The scores.


rule validate:
    """Score each solution and baseline against each reference."""
    input:
        solutions=upstream("solutions"),
        references=upstream("references"),
        relief=upstream("relief"),
        crust=upstream("crust"),
        calibration=upstream("calibration"),
    output:
        scores="results/cache/validate/{label}-{key}.nc",
        table="results/cache/validate/{label}-{key}.csv",
    log:
        "results/cache/validate/{label}-{key}.log",
    benchmark:
        "results/cache/validate/{label}-{key}.tsv"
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


rule cross_validate:
    """Make one solution again without each fold of the stations, and predict that fold."""
    input:
        fields=upstream("fields"),
        references=upstream("references"),
        relief=upstream("relief"),
        crust=upstream("crust"),
        sediment_grids=upstream("sediment_grids"),
        slabs=upstream("slabs"),
        contrast_grid=upstream("contrast_grid"),
        synthesis=upstream("synthesis"),
        expansions=upstream("expansions"),
        provinces=upstream("provinces"),
        ground=upstream("ground"),
        world=upstream("world"),
        predictors=upstream("predictors"),
        surveys=upstream("surveys"),
        calibration=upstream("calibration"),
        elastic=upstream("elastic"),
    output:
        held_out="results/cache/cross_validate/{label}-{key}.nc",
    log:
        "results/cache/cross_validate/{label}-{key}.log",
    benchmark:
        "results/cache/cross_validate/{label}-{key}.tsv"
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


rule rank:
    """Rank all maps on the stations that they never saw."""
    input:
        held_out=upstream("held_out"),
        solutions=upstream("solutions"),
        references=upstream("references"),
        relief=upstream("relief"),
        crust=upstream("crust"),
    output:
        ranking="results/cache/rank/{label}-{key}.nc",
        table="results/cache/rank/{label}-{key}.csv",
        coverage="results/cache/rank/{label}-{key}.coverage.csv",
    log:
        "results/cache/rank/{label}-{key}.log",
    benchmark:
        "results/cache/rank/{label}-{key}.tsv"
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
