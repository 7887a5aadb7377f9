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
          - { python: "3.12", environments: "py312,bench,slow" }
          - { python: "3.13", environments: "py313,report" }
          - { python: "3.14", environments: "py314,gate-plain" }
    steps:
      - uses: actions/checkout@v6
      - uses: actions/setup-python@v6
        with:
          python-version: ${{ matrix.python }}
      # Some tests typeset runs.tex, and skip without pdflatex. One interpreter is enough for them.
      - if: matrix.python == '3.12'
        continue-on-error: true
        run: sudo apt-get update -qq && sudo apt-get install -qq --no-install-recommends texlive-latex-base
      - run: pip install tox
      - run: tox --override testenv:py313.extras=test,fast --skip-missing-interpreters false -e ${{ matrix.environments }}
  gate:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v6
      - uses: actions/setup-python@v6
        with:
          python-version: "3.12"
      - run: pip install tox
      - run: tox -e gate -- --summary "$GITHUB_STEP_SUMMARY"
  # Red where a branch has accepted a worse figure or is slower. Merging it is then a decision, made in the open.
  since-base:
    if: github.event_name == 'pull_request'
    runs-on: ubuntu-latest
    env:
      BASE: origin/${{ github.base_ref }}
    steps:
      - uses: actions/checkout@v6
        with:
          fetch-depth: 0
      - uses: actions/setup-python@v6
        with:
          python-version: "3.12"
      - run: pip install tox
      - run: tox -e gate -- --since "$BASE" --summary "$GITHUB_STEP_SUMMARY"
      - if: ${{ !cancelled() }}
        run: tox -e gate -- --against "$BASE" --summary "$GITHUB_STEP_SUMMARY"
