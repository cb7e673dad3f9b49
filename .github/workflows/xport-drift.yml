# This replaces the member workflow of the same name, because a repository has only one tracking issue.
#
# The artifact actions below do not run on GitHub Enterprise Server. There, change them in the template to their
# v3 releases, as "GitHub Enterprise Server" in xport's docs/guides/ci.md describes.
#
# To run as a GitHub App, put its private key in the secret XPORT_APP_KEY, and add this to the fleet file:
#   forge: { app: { id: APP_ID, key_env: XPORT_APP_KEY } }
name: xport cascade and drift

on:
  push:
    branches: ["main"]
  schedule:
    - cron: "23 5 * * 1"
  workflow_dispatch:

permissions: {}

concurrency:
  group: xport-drift

env:
  FLEET: "manifests/fleet.yaml"
  SHARDS: 1

jobs:
  shard:
    runs-on: ubuntu-latest
    timeout-minutes: 120
    permissions:
      contents: read
      pull-requests: read
      actions: read
      checks: read
      statuses: read
    strategy:
      fail-fast: false
      matrix:
        shard: [1]
    steps:
      - uses: actions/checkout@3d3c42e5aac5ba805825da76410c181273ba90b1 # v7.0.1
        with:
          # Always use the tip of this branch, so that a rerun or a manual run cannot cascade another template.
          ref: "main"
          # xport needs the template's history to distinguish a stale copy from an edited one.
          fetch-depth: 0
          persist-credentials: false
      - uses: ./.github/actions/xport
      - name: Cascade the template
        id: cascade
        uses: ./
        with:
          args: >-
            sync --fleet '${{ env.FLEET }}' --shard ${{ matrix.shard }}/${{ env.SHARDS }} --pr --diff
            --json --output '${{ runner.temp }}/sync-${{ matrix.shard }}.json'
          token: ${{ secrets.XPORT_FLEET_TOKEN || github.token }}
          fail-on: error
          summary: false
          cache: false
        env:
          XPORT_APP_KEY: ${{ secrets.XPORT_APP_KEY }}
      - name: Check the members' manifests
        if: ${{ !cancelled() && steps.cascade.outcome != 'skipped' }}
        uses: ./
        with:
          args: >-
            check --fleet '${{ env.FLEET }}' --shard ${{ matrix.shard }}/${{ env.SHARDS }}
            --json --output '${{ runner.temp }}/check-${{ matrix.shard }}.json'
          token: ${{ secrets.XPORT_FLEET_TOKEN || github.token }}
          fail-on: error
          summary: false
          # Whoever can run a workflow here could read the members' private upstreams in the cache.
          cache: false
        env:
          XPORT_APP_KEY: ${{ secrets.XPORT_APP_KEY }}
      - uses: actions/upload-artifact@bbbca2ddaa5d8feaa63e36b76fdaad77386f024f # v7.0.0
        if: ${{ !cancelled() }}
        with:
          name: shard-${{ matrix.shard }}
          path: ${{ runner.temp }}/*-${{ matrix.shard }}.json
          overwrite: true

  report:
    needs: shard
    if: ${{ !cancelled() }}
    runs-on: ubuntu-latest
    timeout-minutes: 30
    permissions:
      contents: read
      issues: write
      pull-requests: read
      actions: read
      checks: read
      statuses: read
    steps:
      - uses: actions/checkout@3d3c42e5aac5ba805825da76410c181273ba90b1 # v7.0.1
        with:
          ref: "main"
          persist-credentials: false
      - uses: ./.github/actions/xport
      - uses: actions/download-artifact@3e5f45b2cfb9172054b4087a40e8e0b5a5461e7c # v8.0.1
        with:
          pattern: shard-*
          merge-multiple: true
          path: ${{ runner.temp }}/shards
      # Without this step, the report would not notice a command whose shards all failed to produce a result.
      - name: Record the shards that produced no result
        working-directory: ${{ runner.temp }}
        run: |
          mkdir -p shards
          missing='{"errors": [{"message": "its job produced no result. Read its log.", "file": null, "line": null}]}'
          for shard in $(seq "$SHARDS"); do
            for file in shards/{sync,check}-"$shard".json; do
              [ -f "$file" ] || echo "$missing" > "$file"
            done
          done
      - name: Merge the results, and update the tracking issue
        id: issue
        env:
          GITHUB_TOKEN: ${{ secrets.XPORT_FLEET_TOKEN || github.token }}
          XPORT_APP_KEY: ${{ secrets.XPORT_APP_KEY }}
        run: >-
          xport report "$RUNNER_TEMP"/shards/*.json --fleet "$FLEET" --issue "$GITHUB_REPOSITORY"
          --json --output "$RUNNER_TEMP/report.json" --fail-on error
      - name: Write the HTML report and the job summary
        if: ${{ !cancelled() && steps.issue.outcome != 'skipped' }}
        working-directory: ${{ runner.temp }}
        run: |
          status=0
          xport report report.json --format html --output drift.html --fail-on error || status=$?
          xport report report.json --format github --fail-on error
          exit "$status"
      - uses: actions/upload-artifact@bbbca2ddaa5d8feaa63e36b76fdaad77386f024f # v7.0.0
        if: ${{ !cancelled() && steps.issue.outcome != 'skipped' }}
        with:
          name: drift-report
          path: |
            ${{ runner.temp }}/drift.html
            ${{ runner.temp }}/report.json
          overwrite: true
