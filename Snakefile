from snakemake.utils import min_version

min_version("9.0")


include: "workflow/rules/common.smk"


report: "workflow/report/workflow.rst"


rule all:
    input:
        PLAN.targets,
    default_target: True


include: "workflow/rules/fetch.smk"
include: "workflow/rules/stages.smk"
include: "workflow/rules/report.smk"
