name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  test:
    runs-on: ubuntu-latest
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
          cache: pip
          cache-dependency-path: envs/pins.txt
      # The tests on real data skip here, since MOHOFLOW_DATA is not set.
      - run: .ci/run
      - uses: actions/upload-artifact@v4
        with:
          name: manual
          path: site
