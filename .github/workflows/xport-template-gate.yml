name: xport template gate

on:
  pull_request:
    branches: ["main"]
  # A merge queue waits for its required checks, which start only on this event.
  merge_group:

permissions:
  contents: read

concurrency:
  group: xport-template-gate-${{ github.ref }}
  cancel-in-progress: true

jobs:
  sync:
    runs-on: ubuntu-latest
    timeout-minutes: 20
    steps:
      - uses: actions/checkout@3d3c42e5aac5ba805825da76410c181273ba90b1 # v7.0.1
        with:
          fetch-depth: 0
          persist-credentials: false
      - uses: ./.github/actions/xport
      - uses: ./
        with:
          args: sync --target .
          cache: false
      - if: ${{ !cancelled() }}
        uses: ./
        with:
          args: guard --strict
          cache: false
