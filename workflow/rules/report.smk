rule publish:
    """Give a cached file its place in the study's folder."""
    input:
        cached=lambda wildcards: PLAN.published[wildcards.name],
    output:
        result=f"{PLAN.folder}/{{name}}",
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
    shell:
        "(cp {input.cached:q} {output.result:q}.part && mv {output.result:q}.part {output.result:q}"
        " || (rm -f {output.result:q}.part; exit 1)) 2> {log:q}"


for plot_group, plot_task in PLAN.plots.items():

    rule:
        name:
            f"plot_{plot_group}"
        input:
            unpack(constant(plot_task.input_paths)),
        output:
            [report(path, category="Figures") for path in PLAN.figures(plot_group)],
        log:
            f"{PLAN.folder}/logs/plot_{plot_group}.log",
        conda:
            ENVIRONMENT
        threads: 1
        resources:
            mem_mb=plot_task.cost.mem_mb,
            runtime=plot_task.cost.runtime,
        params:
            call=constant(plot_task.call),
            key=plot_task.key,
        script:
            "../../scripts/plot.py"


rule report:
    """One self-contained HTML file."""
    input:
        unpack(constant(PLAN.report.input_paths)),
        figures=[path for group in PLAN.plots for path in PLAN.figures(group)],
        template=constant(str(PROJECT / "workflow" / "report" / "report.html.j2")),
    output:
        report(f"{PLAN.folder}/report.html", category="Report"),
    log:
        f"{PLAN.folder}/logs/report.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=PLAN.report.cost.mem_mb,
        runtime=PLAN.report.cost.runtime,
    params:
        call=constant(PLAN.report.call),
        key=PLAN.report.key,
    script:
        "../../scripts/report.py"
