# The known masses, a job for each. `model/known_masses.py` in the library lists them.


rule map_ground:
    """Map the whole Earth's basement, its oceanic crust and its rifted margins."""
    input:
        relief=upstream("relief"),
        crust=upstream("crust"),
        sediment_grids=upstream("sediment_grids"),
        lithosphere=upstream("lithosphere"),
        slabs=upstream("slabs"),
    output:
        ground="results/cache/map_ground/{label}-{key}.nc",
    log:
        "results/cache/map_ground/{label}-{key}.log",
    benchmark:
        "results/cache/map_ground/{label}-{key}.tsv"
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


rule expand:
    """Expand the potential of one mass in spherical harmonics."""
    input:
        data=upstream("data"),
    output:
        potential="results/cache/expand/{label}-{key}.nc",
    log:
        "results/cache/expand/{label}-{key}.log",
    benchmark:
        "results/cache/expand/{label}-{key}.tsv"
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


rule strip:
    """Compute the field of one mass on the study's cells."""
    input:
        data=upstream("data"),
        observed=upstream("observed"),
        expansion=upstream("expansion"),
        local_relief=upstream("local_relief"),
    output:
        correction="results/cache/strip/{label}-{key}.nc",
    log:
        "results/cache/strip/{label}-{key}.log",
    benchmark:
        "results/cache/strip/{label}-{key}.tsv"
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
