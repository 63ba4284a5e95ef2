# What a Moho is for.


rule isostasy:
    """Weigh each column against a ridge's, for its residual topography and potential energy."""
    input:
        solution=upstream("solution"),
        fields=upstream("fields"),
        members=upstream("members"),
        world=upstream("world"),
        ground=upstream("ground"),
        lithosphere=upstream("lithosphere"),
        grids=upstream("grids"),
        relief=upstream("relief"),
        crust=upstream("crust"),
        sediment_grids=upstream("sediment_grids"),
    output:
        maps="results/cache/isostasy/{label}-{key}.nc",
    log:
        "results/cache/isostasy/{label}-{key}.log",
    benchmark:
        "results/cache/isostasy/{label}-{key}.tsv"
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


rule margins:
    """Find where the continental crust ends."""
    input:
        solution=upstream("solution"),
    output:
        maps="results/cache/margins/{label}-{key}.nc",
        boundary="results/cache/margins/{label}-{key}.geojson",
    log:
        "results/cache/margins/{label}-{key}.log",
    benchmark:
        "results/cache/margins/{label}-{key}.tsv"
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


rule elastic_thickness:
    """Fit a plate to the coherence of the relief and the Bouguer gravity."""
    input:
        model=upstream("model"),
        expansions=upstream("expansions"),
        world=upstream("world"),
        relief=upstream("relief"),
        crust=upstream("crust"),
        sediment_grids=upstream("sediment_grids"),
    output:
        maps="results/cache/elastic_thickness/{label}-{key}.nc",
    log:
        "results/cache/elastic_thickness/{label}-{key}.log",
    benchmark:
        "results/cache/elastic_thickness/{label}-{key}.tsv"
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
