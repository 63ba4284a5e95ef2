# The study's folder: copies of the results, the figures and the report.


rule publish:
    """Give a cached file its place in the study's folder."""
    input:
        cached=lambda wildcards: PLAN.published[wildcards.name],
        stamp=lambda wildcards: RUN.stamps(wildcards.name),
    output:
        result=update(f"{PLAN.folder}/{{name}}"),
    log:
        f"{PLAN.folder}/logs/{{name}}.log",
    wildcard_constraints:
        name=any_of(PLAN.published),
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=100,
        runtime=5,
    params:
        job=lambda wildcards, output: RUN.copy_job(wildcards.name),
    shell:
        RUN_JOB


rule plot_fields:
    """Draw the relief, the anomalies, and how the answer's field was stripped."""
    input:
        fields=upstream("fields", "plot_fields"),
        answer_fields=upstream("answer_fields", "plot_fields"),
        anomalies=upstream("anomalies", "plot_fields"),
        tensor=upstream("tensor", "plot_fields"),
        rankings=upstream("rankings", "plot_fields"),
        references=upstream("references", "plot_fields"),
        relief=upstream("relief", "plot_fields"),
        crust=upstream("crust", "plot_fields"),
        stamps=stamps_of("plot_fields"),
    output:
        pages_of("plot_fields"),
    log:
        f"{PLAN.folder}/logs/plot_fields.log",
    priority: 1
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=cost("mem_mb", "plot_fields"),
        runtime=cost("runtime", "plot_fields"),
    params:
        job=page_job("plot_fields"),
    shell:
        RUN_JOB


rule plot_maps:
    """Draw the answer, its crustal thickness, the sections, and all solutions side by side."""
    input:
        solutions=upstream("solutions", "plot_maps"),
        lines=upstream("lines", "plot_maps"),
        rankings=upstream("rankings", "plot_maps"),
        references=upstream("references", "plot_maps"),
        relief=upstream("relief", "plot_maps"),
        crust=upstream("crust", "plot_maps"),
        stamps=stamps_of("plot_maps"),
    output:
        pages_of("plot_maps"),
    log:
        f"{PLAN.folder}/logs/plot_maps.log",
    priority: 1
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=cost("mem_mb", "plot_maps"),
        runtime=cost("runtime", "plot_maps"),
    params:
        job=page_job("plot_maps"),
    shell:
        RUN_JOB


rule plot_checks:
    """Draw the differences, and the figures that each method declares."""
    input:
        solutions=upstream("solutions", "plot_checks"),
        lines=upstream("lines", "plot_checks"),
        rankings=upstream("rankings", "plot_checks"),
        anomalies=upstream("anomalies", "plot_checks"),
        unmoved=upstream("unmoved", "plot_checks"),
        resolution_test=upstream("resolution_test", "plot_checks"),
        combinations=upstream("combinations", "plot_checks"),
        references=upstream("references", "plot_checks"),
        relief=upstream("relief", "plot_checks"),
        crust=upstream("crust", "plot_checks"),
        stamps=stamps_of("plot_checks"),
    output:
        pages_of("plot_checks"),
    log:
        f"{PLAN.folder}/logs/plot_checks.log",
    priority: 1
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=cost("mem_mb", "plot_checks"),
        runtime=cost("runtime", "plot_checks"),
    params:
        job=page_job("plot_checks"),
    shell:
        RUN_JOB


if "plot_ranking" in PLAN.pages:

    rule plot_ranking:
        """Draw the errors at the held-out stations."""
        input:
            rankings=upstream("rankings", "plot_ranking"),
            references=upstream("references", "plot_ranking"),
            relief=upstream("relief", "plot_ranking"),
            crust=upstream("crust", "plot_ranking"),
            stamps=stamps_of("plot_ranking"),
        output:
            pages_of("plot_ranking"),
        log:
            f"{PLAN.folder}/logs/plot_ranking.log",
        conda:
            ENVIRONMENT
        threads: 1
        resources:
            mem_mb=cost("mem_mb", "plot_ranking"),
            runtime=cost("runtime", "plot_ranking"),
        params:
            job=page_job("plot_ranking"),
        shell:
            RUN_JOB


if "plot_products" in PLAN.pages:

    rule plot_products:
        """Draw the isostasy, the margins and the elastic thickness."""
        input:
            products=upstream("products", "plot_products"),
            references=upstream("references", "plot_products"),
            relief=upstream("relief", "plot_products"),
            crust=upstream("crust", "plot_products"),
            stamps=stamps_of("plot_products"),
        output:
            pages_of("plot_products"),
        log:
            f"{PLAN.folder}/logs/plot_products.log",
        conda:
            ENVIRONMENT
        threads: 1
        resources:
            mem_mb=cost("mem_mb", "plot_products"),
            runtime=cost("runtime", "plot_products"),
        params:
            job=page_job("plot_products"),
        shell:
            RUN_JOB


if "plot_sweep" in PLAN.pages:

    rule plot_sweep:
        """Draw the spread of the Moho, and the scores over the swept settings."""
        input:
            sweep=upstream("sweep", "plot_sweep"),
            references=upstream("references", "plot_sweep"),
            relief=upstream("relief", "plot_sweep"),
            crust=upstream("crust", "plot_sweep"),
            stamps=stamps_of("plot_sweep"),
        output:
            pages_of("plot_sweep"),
        log:
            f"{PLAN.folder}/logs/plot_sweep.log",
        conda:
            ENVIRONMENT
        threads: 1
        resources:
            mem_mb=cost("mem_mb", "plot_sweep"),
            runtime=cost("runtime", "plot_sweep"),
        params:
            job=page_job("plot_sweep"),
        shell:
            RUN_JOB


rule report:
    """Write the report, the summary and the references."""
    input:
        solutions=upstream("solutions", "report"),
        fields=upstream("fields", "report"),
        answer_fields=upstream("answer_fields", "report"),
        unmoved=upstream("unmoved", "report"),
        combinations=upstream("combinations", "report"),
        validation=upstream("validation", "report"),
        rankings=upstream("rankings", "report"),
        sweep=upstream("sweep", "report"),
        resolution_test=upstream("resolution_test", "report"),
        products=upstream("products", "report"),
        readings=upstream("readings", "report"),
        templates=upstream("templates", "report"),
        bibliography=upstream("bibliography", "report"),
        published=upstream("published", "report"),
        references=upstream("references", "report"),
        relief=upstream("relief", "report"),
        crust=upstream("crust", "report"),
        previews=[f"{PLAN.folder}/{name}" for name in PLAN.previews],
        stamps=stamps_of("report"),
    output:
        pages_of("report"),
    log:
        f"{PLAN.folder}/logs/report.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=cost("mem_mb", "report"),
        runtime=cost("runtime", "report"),
    params:
        job=page_job("report"),
    shell:
        RUN_JOB
