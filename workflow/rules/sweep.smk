# A sweep over settings.


rule sweep_members:
    """Solve and score a batch of members that share their inputs."""
    input:
        fields=upstream("fields"),
        stepped=upstream("stepped"),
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
        members="results/cache/sweep_members/{label}-{key}.nc",
    log:
        "results/cache/sweep_members/{label}-{key}.log",
    benchmark:
        "results/cache/sweep_members/{label}-{key}.tsv"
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


rule sweep_collect:
    """Put the batches together, and find what the Moho depends on."""
    input:
        batches=upstream("batches"),
    output:
        sweep="results/cache/sweep_collect/{label}-{key}.nc",
        table="results/cache/sweep_collect/{label}-{key}.csv",
        ranking="results/cache/sweep_collect/{label}-{key}.keys.csv",
    log:
        "results/cache/sweep_collect/{label}-{key}.log",
    benchmark:
        "results/cache/sweep_collect/{label}-{key}.tsv"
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
