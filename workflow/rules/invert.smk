# The solutions.


rule parameters:
    """Work out the mean depth and the density contrast."""
    input:
        crust=upstream("crust"),
        references=upstream("references"),
        fields=upstream("fields"),
        contrast_grid=upstream("contrast_grid"),
    output:
        parameters="results/cache/parameters/{label}-{key}.nc",
    log:
        "results/cache/parameters/{label}-{key}.log",
    benchmark:
        "results/cache/parameters/{label}-{key}.tsv"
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


rule invert:
    """Find the Moho by one method, with its predicted field and its residual."""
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
        parameters=upstream("parameters"),
        members=upstream("members"),
        combination=upstream("combination"),
    output:
        moho="results/cache/invert/{label}-{key}.nc",
    log:
        "results/cache/invert/{label}-{key}.log",
    benchmark:
        "results/cache/invert/{label}-{key}.tsv"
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
