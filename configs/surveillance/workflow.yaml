# Copy this to .github/workflows. It expects Knoxflow as the submodule knoxflow.
name: Surveillance

on:
  schedule:
    - cron: "17 11 * * *" # in UTC
  workflow_dispatch:

permissions:
  contents: read

jobs:
  scan:
    runs-on: ubuntu-latest
    env:
      TZ: America/New_York # where the days are counted
    steps:
      - uses: actions/checkout@v5
        with: {submodules: true, persist-credentials: false}
      - uses: actions/setup-go@v6
        with: {go-version-file: knoxflow/go.mod, cache-dependency-path: knoxflow/go.sum}
      - run: go install -C knoxflow ./cmd/runner
      # Fetch the latest cases here, unless they are committed.
      - name: Scan the 91 days to yesterday
        run: runner run surveillance.yaml --set "from=$(date -d '91 days ago' +%F)" --set "until=$(date +%F)" --out today
      - uses: actions/upload-artifact@v7 # its map shows where cases are, so keep the repository private
        if: ${{ !cancelled() }}
        with: {name: report, path: today/report.html}
