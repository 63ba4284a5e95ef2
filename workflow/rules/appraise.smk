# What a solution leaves open, and what it made of the stations.


rule ensemble:
    """Draw Mohos and densities from a solution's posterior."""
    input:
        model=upstream("model"),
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
        parameters=upstream("parameters"),
        members=upstream("members"),
        combination=upstream("combination"),
    output:
        ensemble="results/cache/ensemble/{label}-{key}.nc",
    log:
        "results/cache/ensemble/{label}-{key}.log",
    benchmark:
        "results/cache/ensemble/{label}-{key}.tsv"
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


rule resolution_test:
    """Solve again with a checkerboard on the Moho, and see how much of it comes back."""
    input:
        model=upstream("model"),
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
        test="results/cache/resolution_test/{label}-{key}.nc",
    log:
        "results/cache/resolution_test/{label}-{key}.log",
    benchmark:
        "results/cache/resolution_test/{label}-{key}.tsv"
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


rule tabulate_stations:
    """List what became of each row of the lists of stations."""
    input:
        solution=upstream("solution"),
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
        summary="results/cache/tabulate_stations/{label}-{key}.nc",
        table="results/cache/tabulate_stations/{label}-{key}.csv",
    log:
        "results/cache/tabulate_stations/{label}-{key}.log",
    benchmark:
        "results/cache/tabulate_stations/{label}-{key}.tsv"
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
