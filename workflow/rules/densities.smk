# What gravity says of density, once the Moho is set.


rule densities:
    """Split what a Moho leaves unexplained between the crust, the mantle and the deep mantle."""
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
        model="results/cache/densities/{label}-{key}.nc",
    log:
        "results/cache/densities/{label}-{key}.log",
    benchmark:
        "results/cache/densities/{label}-{key}.tsv"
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
