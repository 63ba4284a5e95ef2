# Each hook is a part of `make lint`, so it runs the pinned versions that CI runs.
repos:
  - repo: local
    hooks:
      - id: ruff
        name: ruff
        entry: make -s lint-python
        language: system
        types_or: [python, jupyter]
        pass_filenames: false
      - id: mypy
        name: mypy
        entry: make -s lint-types
        language: system
        files: ^src/
        pass_filenames: false
      - id: workflow
        name: snakefmt and snakemake --lint
        entry: make -s lint-workflow
        language: system
        files: (Snakefile|\.smk)$
        pass_filenames: false
      - id: metadata
        name: CITATION.cff and the GitHub workflow
        entry: make -s lint-metadata
        language: system
        files: ^(CITATION\.cff|\.github/)
        pass_filenames: false
