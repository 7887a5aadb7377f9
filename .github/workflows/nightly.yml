name: nightly
on:
  schedule:
    - cron: "17 2 * * *"
  workflow_dispatch:
permissions:
  contents: read
concurrency: nightly
jobs:
  report:
    runs-on: ubuntu-latest
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.12"
      # A cache entry cannot be replaced, so each run saves a new one and restores the newest.
      - uses: actions/cache/restore@v4
        with:
          path: nightly/history.json
          key: history-${{ github.run_id }}-${{ github.run_attempt }}
          restore-keys: history-
      - run: pip install tox
      - run: tox -e nightly
      - uses: actions/cache/save@v4
        if: always() && hashFiles('nightly/history.json') != ''
        with:
          path: nightly/history.json
          key: history-${{ github.run_id }}-${{ github.run_attempt }}
      - uses: actions/upload-artifact@v4
        if: always()
        with:
          name: nightly
          path: nightly/
