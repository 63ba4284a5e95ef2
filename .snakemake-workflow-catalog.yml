# How the Snakemake workflow catalogue describes this workflow. config/README.md has the settings.
usage:
  mandatory-flags:
    desc: >-
      None. The rules import the mohoflow library, so first install it beside Snakemake, as the
      README says.
    flags:
  software-stack-deployment:
    conda: true
    singularity: false
    singularity+conda: false
  report: true
