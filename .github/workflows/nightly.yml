name: nightly
on:
  schedule:
    - cron: "17 2 * * *"
  workflow_dispatch:
permissions:
  contents: read
  actions: read
concurrency: nightly
jobs:
  report:
    runs-on: ubuntu-latest
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v6
      - uses: actions/setup-python@v6
        with:
          python-version: "3.12"
      # A cache entry cannot be replaced, so each run saves a new one and restores the newest.
      - uses: actions/cache/restore@v5
        with:
          path: nightly/history.json
          key: history-${{ github.run_id }}-${{ github.run_attempt }}
          restore-keys: history-
      # The cache may be gone, damaged or behind. Whatever runs these artifacts hold are put back.
      - name: Fetch the last artifacts
        shell: bash
        env:
          GH_TOKEN: ${{ github.token }}
        run: |
          gh api "repos/$GITHUB_REPOSITORY/actions/artifacts?name=nightly&per_page=100" \
            --jq '[.artifacts[] | select(.expired | not) | .workflow_run
                   | select(.head_repository_id == .repository_id and .head_branch == env.GITHUB_REF_NAME)
                   | .id][:7][]' |
          while read -r run; do
            gh run download "$run" --name nightly --dir "nightly-backups/$run" < /dev/null ||
              echo "::warning::The artifact of run $run could not be fetched."
          done || echo "::warning::The artifacts could not be listed, so the history has no backups."
      - run: pip install tox
      - shell: bash
        run: tox -e nightly | tee nightly.log
      - name: Say what happened to the history
        if: always()
        run: |
          sed -n 's/^HISTORY: //p' nightly.log | tee -a "$GITHUB_STEP_SUMMARY" | sed 's/^/::warning::/'
      - uses: actions/cache/save@v5
        if: always() && hashFiles('nightly/history.json') != ''
        with:
          path: nightly/history.json
          key: history-${{ github.run_id }}-${{ github.run_attempt }}
      - uses: actions/upload-artifact@v7
        if: always()
        with:
          name: nightly
          path: nightly/
  lowest:
    runs-on: ubuntu-latest
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v6
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      - run: pip install tox
      - run: tox --skip-missing-interpreters false -e lowest
