# The environment of pyproject.toml, for conda:
#   conda env create -f envs/mohoflow.yaml && conda activate mohoflow && pip install --no-deps .
# With --software-deployment-method conda, the workflow lends each job the library itself.
name: mohoflow
channels: [conda-forge, bioconda, nodefaults]
dependencies:
  - python >=3.11
  - pip
  - boule >=0.6
  - cf-units >=3.2
  - cmcrameri >=1.9
  - ducc0 >=0.38
  - jinja2 >=3.1
  - matplotlib-base >=3.9
  - netcdf4 >=1.7
  - numba >=0.61
  - numpy >=2.0
  - openpyxl >=3.1
  - pandas >=2.2
  - pillow >=10
  - pooch >=1.8
  - pydantic >=2.9
  - pyproj >=3.6
  - pyshp >=2.3
  - pyshtools >=4.13
  - pyyaml >=6
  - scipy >=1.14
  - snakemake >=9.27,<10
  - threadpoolctl >=3.5
  - tqdm >=4.66
  - xarray >=2025.1
