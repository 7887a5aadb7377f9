name: check
on:
  pull_request:
  push:
    branches: [main]
permissions:
  contents: read
jobs:
  tox:
    runs-on: ubuntu-latest
    strategy:
      fail-fast: false
      matrix:
        include:
          - { python: "3.11", environments: "py311,lint,type" }
          - { python: "3.12", environments: "py312,bench" }
          - { python: "3.13", environments: "py313,report" }
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: ${{ matrix.python }}
      - run: pip install tox
      - run: tox --skip-missing-interpreters false -e ${{ matrix.environments }}
  gate:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.12"
      - run: pip install tox
      - run: tox -e gate -- --summary "$GITHUB_STEP_SUMMARY"
