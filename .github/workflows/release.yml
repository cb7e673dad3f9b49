# Publishes the version in package.json as a tag that holds the built package. "repository" there must name this repository.
name: release

on:
  workflow_dispatch:

permissions: {}

concurrency:
  group: release

jobs:
  release:
    if: ${{ github.ref_name == github.event.repository.default_branch }}
    runs-on: ubuntu-latest
    timeout-minutes: 60
    permissions:
      contents: write
    steps:
      - uses: actions/checkout@3d3c42e5aac5ba805825da76410c181273ba90b1 # v7.0.1
        with:
          fetch-depth: 0
          persist-credentials: false
      - uses: actions/setup-node@820762786026740c76f36085b0efc47a31fe5020 # v7.0.0
        with:
          node-version: 24
          package-manager-cache: false
      - run: npm ci && npm run check && npm test
      - run: npm run release
        env:
          GIT_AUTHOR_NAME: github-actions[bot]
          GIT_AUTHOR_EMAIL: 41898282+github-actions[bot]@users.noreply.github.com
          GIT_COMMITTER_NAME: github-actions[bot]
          GIT_COMMITTER_EMAIL: 41898282+github-actions[bot]@users.noreply.github.com
      - name: Push the tag, and attach the tarball
        env:
          GH_TOKEN: ${{ github.token }}
        run: |
          tag="v$(node -p 'require("./package.json").version')"
          git archive --prefix=package/ --output="$RUNNER_TEMP/xport-${tag#v}.tgz" "$tag"
          gh auth setup-git
          git push origin "$tag"
          gh release create "$tag" --verify-tag --notes "See CHANGELOG.md." "$RUNNER_TEMP/xport-${tag#v}.tgz"
