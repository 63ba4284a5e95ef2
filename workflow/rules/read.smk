# The data sets and users' files, each read once into the cache.
#
# Users' own files have priority, so that a fault in one shows early. So has the longest chain of jobs.


rule prepare_gravity:
    """Read the coefficients of the global gravity model."""
    input:
        files=upstream("files"),
    output:
        model="results/cache/prepare_gravity/{label}-{key}.nc",
    log:
        "results/cache/prepare_gravity/{label}-{key}.log",
    benchmark:
        "results/cache/prepare_gravity/{label}-{key}.tsv"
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


rule prepare_crust:
    """Read the layers of CRUST1.0."""
    input:
        files=upstream("files"),
    output:
        crust="results/cache/prepare_crust/{label}-{key}.nc",
    log:
        "results/cache/prepare_crust/{label}-{key}.log",
    benchmark:
        "results/cache/prepare_crust/{label}-{key}.tsv"
    priority: 2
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


rule prepare_relief:
    """Average the relief over cells of the whole Earth, as land, sea and ice."""
    input:
        files=upstream("files"),
        background_files=upstream("background_files"),
        bedrock_files=upstream("bedrock_files"),
        mask_files=upstream("mask_files"),
        crust=upstream("crust"),
    output:
        relief="results/cache/prepare_relief/{label}-{key}.nc",
    log:
        "results/cache/prepare_relief/{label}-{key}.log",
    benchmark:
        "results/cache/prepare_relief/{label}-{key}.tsv"
    priority: 2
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


rule prepare_local_relief:
    """Read the relief around the study as finely as its file has it."""
    input:
        files=upstream("files"),
        relief=upstream("relief"),
    output:
        relief="results/cache/prepare_local_relief/{label}-{key}.nc",
    log:
        "results/cache/prepare_local_relief/{label}-{key}.log",
    benchmark:
        "results/cache/prepare_local_relief/{label}-{key}.tsv"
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


rule prepare_thickness:
    """Lay a grid of thickness, such as of marine sediments or lakes, on the relief's cells."""
    input:
        files=upstream("files"),
        crust=upstream("crust"),
    output:
        thickness="results/cache/prepare_thickness/{label}-{key}.nc",
    log:
        "results/cache/prepare_thickness/{label}-{key}.log",
    benchmark:
        "results/cache/prepare_thickness/{label}-{key}.tsv"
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


rule prepare_mantle:
    """Read the age of the sea floor and of rifts, and the depth of the lithosphere's base."""
    input:
        age_files=upstream("age_files"),
        lithosphere_files=upstream("lithosphere_files"),
        rift_files=upstream("rift_files"),
        files_beside=upstream("files_beside"),
        surfaces=upstream("surfaces"),
        background_files=upstream("background_files"),
    output:
        lithosphere="results/cache/prepare_mantle/{label}-{key}.nc",
    log:
        "results/cache/prepare_mantle/{label}-{key}.log",
    benchmark:
        "results/cache/prepare_mantle/{label}-{key}.tsv"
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


rule prepare_layer:
    """Read one of a user's own layers."""
    input:
        top_km=upstream("top_km"),
        bottom_km=upstream("bottom_km"),
        density=upstream("density"),
    output:
        layer="results/cache/prepare_layer/{label}-{key}.nc",
    log:
        "results/cache/prepare_layer/{label}-{key}.log",
    benchmark:
        "results/cache/prepare_layer/{label}-{key}.tsv"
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


rule prepare_contrast:
    """Read a grid of the Moho's density contrast."""
    input:
        files=upstream("files"),
    output:
        contrast="results/cache/prepare_contrast/{label}-{key}.nc",
    log:
        "results/cache/prepare_contrast/{label}-{key}.log",
    benchmark:
        "results/cache/prepare_contrast/{label}-{key}.tsv"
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


rule prepare_provinces:
    """Lay the geological provinces on the study's cells."""
    input:
        files=upstream("files"),
    output:
        provinces="results/cache/prepare_provinces/{label}-{key}.nc",
    log:
        "results/cache/prepare_provinces/{label}-{key}.log",
    benchmark:
        "results/cache/prepare_provinces/{label}-{key}.tsv"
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


rule prepare_reference:
    """Read and screen a seismic reference, as Moho depths below sea level."""
    input:
        files=upstream("files"),
        relief=upstream("relief"),
        ground=upstream("ground"),
    output:
        reference="results/cache/prepare_reference/{label}-{key}.nc",
    log:
        "results/cache/prepare_reference/{label}-{key}.log",
    benchmark:
        "results/cache/prepare_reference/{label}-{key}.tsv"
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


rule prepare_survey:
    """Read the points of a gravity survey."""
    input:
        files=upstream("files"),
        relief=upstream("relief"),
    output:
        points="results/cache/prepare_survey/{label}-{key}.nc",
    log:
        "results/cache/prepare_survey/{label}-{key}.log",
    benchmark:
        "results/cache/prepare_survey/{label}-{key}.tsv"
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


rule prepare_lines:
    """Read faults or boundaries to draw on the maps."""
    input:
        files=upstream("files"),
    output:
        lines="results/cache/prepare_lines/{label}-{key}.nc",
    log:
        "results/cache/prepare_lines/{label}-{key}.log",
    benchmark:
        "results/cache/prepare_lines/{label}-{key}.tsv"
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


rule prepare_sediments:
    """Lay a user's sediments, given by their thickness or their basement, over the global ones."""
    input:
        files=upstream("files"),
        relief=upstream("relief"),
        crust=upstream("crust"),
        marine=upstream("marine"),
    output:
        sediments="results/cache/prepare_sediments/{label}-{key}.nc",
    log:
        "results/cache/prepare_sediments/{label}-{key}.log",
    benchmark:
        "results/cache/prepare_sediments/{label}-{key}.tsv"
    priority: 2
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


rule prepare_slabs:
    """Read the top of each slab, and work out its base from its dip."""
    input:
        files=upstream("files"),
    output:
        slabs="results/cache/prepare_slabs/{label}-{key}.nc",
    log:
        "results/cache/prepare_slabs/{label}-{key}.log",
    benchmark:
        "results/cache/prepare_slabs/{label}-{key}.tsv"
    priority: 2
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


rule prepare_tomography:
    """Read a 3-D model of the mantle's density, velocity or temperature, in storeys."""
    input:
        files=upstream("files"),
    output:
        tomography="results/cache/prepare_tomography/{label}-{key}.nc",
    log:
        "results/cache/prepare_tomography/{label}-{key}.log",
    benchmark:
        "results/cache/prepare_tomography/{label}-{key}.tsv"
    priority: 2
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


rule prepare_elastic_grid:
    """Read a user's grid of the elastic thickness."""
    input:
        files=upstream("files"),
    output:
        grid="results/cache/prepare_elastic_grid/{label}-{key}.nc",
    log:
        "results/cache/prepare_elastic_grid/{label}-{key}.log",
    benchmark:
        "results/cache/prepare_elastic_grid/{label}-{key}.tsv"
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
