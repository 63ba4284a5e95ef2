"""A rule for each stage of the plan. What each one calls is in src/mohoflow/plan.

Users' own files have priority, so that a fault in one shows early. So has the longest chain of jobs.
"""


rule task:
    """One task of the plan, into the cache."""
    input:
        task_inputs,
    output:
        "results/cache/{stage}/{key}.nc",
    log:
        "results/cache/{stage}/{key}.log",
    benchmark:
        "results/cache/{stage}/{key}.tsv"
    wildcard_constraints:
        stage="(?!)",
    conda:
        ENVIRONMENT
    threads: task_cost("threads")
    resources:
        mem_mb=task_cost("mem_mb"),
        runtime=task_cost("runtime"),
    shell:
        COMMAND


use rule task as prepare_gravity with:
    wildcard_constraints:
        stage="prepare_gravity",


use rule task as prepare_crust with:
    wildcard_constraints:
        stage="prepare_crust",


use rule task as prepare_relief with:
    wildcard_constraints:
        stage="prepare_relief",


use rule task as prepare_thickness with:
    wildcard_constraints:
        stage="prepare_thickness",


use rule task as prepare_provinces with:
    priority: 1
    wildcard_constraints:
        stage="prepare_provinces",


use rule task as prepare_reference with:
    priority: 1
    wildcard_constraints:
        stage="prepare_reference",


use rule task as prepare_layer with:
    priority: 1
    wildcard_constraints:
        stage="prepare_layer",


use rule task as prepare_contrast with:
    priority: 1
    wildcard_constraints:
        stage="prepare_contrast",


use rule task as prepare_mantle with:
    wildcard_constraints:
        stage="prepare_mantle",


use rule task as synthesise with:
    wildcard_constraints:
        stage="synthesise",


use rule task as observe with:
    priority: 1
    wildcard_constraints:
        stage="observe",


use rule task as prepare_survey with:
    priority: 1
    wildcard_constraints:
        stage="prepare_survey",


use rule task as prepare_lines with:
    priority: 1
    wildcard_constraints:
        stage="prepare_lines",


use rule task as reduce_survey with:
    priority: 1
    wildcard_constraints:
        stage="reduce_survey",


use rule task as grid_survey with:
    priority: 1
    output:
        multiext("results/cache/{stage}/{key}", ".nc", ".csv"),
    wildcard_constraints:
        stage="grid_survey",


use rule task as complete with:
    priority: 1
    wildcard_constraints:
        stage="complete",


use rule task as anomalies with:
    wildcard_constraints:
        stage="anomalies",


use rule task as simulate with:
    wildcard_constraints:
        stage="simulate",


use rule task as strip with:
    wildcard_constraints:
        stage="strip",


use rule task as expand with:
    wildcard_constraints:
        stage="expand",


use rule task as filter with:
    output:
        multiext("results/cache/{stage}/{key}", ".nc", ".study.nc"),
    wildcard_constraints:
        stage="filter",


use rule task as invert_world with:
    priority: 1
    wildcard_constraints:
        stage="invert_world",


use rule task as predictors with:
    wildcard_constraints:
        stage="predictors",


use rule task as calibrate with:
    wildcard_constraints:
        stage="calibrate",


use rule task as parameters with:
    wildcard_constraints:
        stage="parameters",


use rule task as invert with:
    wildcard_constraints:
        stage="invert",


use rule task as validate with:
    output:
        multiext("results/cache/{stage}/{key}", ".nc", ".csv"),
    wildcard_constraints:
        stage="validate",


use rule task as cross_validate with:
    wildcard_constraints:
        stage="cross_validate",


use rule task as rank with:
    output:
        multiext("results/cache/{stage}/{key}", ".nc", ".csv", ".coverage.csv"),
    wildcard_constraints:
        stage="rank",


use rule task as sweep_members with:
    wildcard_constraints:
        stage="sweep_members",


use rule task as sweep_collect with:
    output:
        multiext("results/cache/{stage}/{key}", ".nc", ".csv"),
    wildcard_constraints:
        stage="sweep_collect",
