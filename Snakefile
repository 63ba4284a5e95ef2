from snakemake.utils import min_version

min_version("9.0")


include: "workflow/rules/common.smk"


report: "workflow/report/workflow.rst"


rule all:
    input:
        PLAN.targets,
    default_target: True


include: "workflow/rules/fetch.smk"
include: "workflow/rules/prepare.smk"
include: "workflow/rules/synthesis.smk"
include: "workflow/rules/forward.smk"
include: "workflow/rules/filter.smk"
include: "workflow/rules/parameters.smk"
include: "workflow/rules/inversion.smk"
include: "workflow/rules/validation.smk"
include: "workflow/rules/sweep.smk"
include: "workflow/rules/report.smk"


onsuccess:
    print_results()
