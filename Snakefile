include: "workflow/Snakefile"


# Snakemake takes no default target from an included file, but the first rule of this one.
rule whole_study:
    input:
        rules.all.input,
