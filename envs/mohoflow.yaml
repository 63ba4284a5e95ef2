# The environment of pyproject.toml, for conda:
#   conda env create -f envs/mohoflow.yaml && conda activate mohoflow && pip install --no-deps .
# With --software-deployment-method conda, the workflow lends each job the library itself.
name: mohoflow
channels: [conda-forge, bioconda, nodefaults]
dependencies:
  - python >=3.11
  - pip
  - boule >=0.6
  - cf-units >=3.3
  - cmcrameri >=1.9
  - contourpy >=1.3
  - ducc0 >=0.38
  - fonttools >=4.22
  - jinja2 >=3.1
  - matplotlib-base >=3.10
  - netcdf4 >=1.7
  - numba >=0.61
  - numpy >=2.0
  - openpyxl >=3.1
  - pandas >=2.2.2
  - pillow >=10
  - pooch >=1.8
  - pydantic >=2.11
  - pyogrio >=0.10
  - pyproj >=3.7
  - pyshtools >=4.13
  - pyyaml >=6
  - scipy >=1.14
  - shapely >=2.1
  - snakemake >=9.27,<10
  - threadpoolctl >=3.5
  - tqdm >=4.66
  - xarray >=2025.11
