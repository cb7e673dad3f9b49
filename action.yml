name: xport
description: Keeps code in sync with its upstreams, its ports and a fleet's template.

inputs:
  args:
    description: The command and its arguments. Quotes work, but no shell reads them.
    default: check --fetch
  token:
    description: The token for the fleet's forge, or for this repository's if there is no fleet file.
    default: ${{ github.token }}
  fail-on:
    description: What fails the step, besides an error or the guard. Use drift, error, or for check and report, security.
    default: drift
  summary:
    description: With false, the step writes no job summary and no annotations.
    default: "true"
  cache:
    description: With false, the upstreams are not kept in the cache of Actions.
    default: "true"

outputs:
  status:
    description: One of ok, unchecked, drift and error.
    value: ${{ steps.xport.outputs.status }}
  exit-code:
    description: The command's exit code, which is 2 for drift even where that does not fail the step.
    value: ${{ steps.xport.outputs.exit-code }}
  unchecked:
    description: How many rows were not compared.
    value: ${{ steps.xport.outputs.unchecked }}
  result:
    description: The path of the result as JSON.
    value: ${{ steps.xport.outputs.result }}

runs:
  using: composite
  steps:
    # A release holds the built package. A commit of the source is built here, before any token is in the environment.
    - name: Build xport if need be
      shell: bash
      run: |
        if ! node -e 'process.exit(process.getBuiltinModule && URL.parse ? 0 : 1)'; then
          echo "::error::xport needs Node 20.19, or 22.3 or newer, on the PATH. Add actions/setup-node before this step."
          exit 1
        fi
        cd "$GITHUB_ACTION_PATH"
        if [ ! -f dist/action.js ]; then
          npm ci --include=dev --ignore-scripts --no-audit --no-fund
          node tools/build.mjs
        fi
    - id: restore
      if: ${{ inputs.cache == 'true' }}
      uses: actions/cache/restore@27d5ce7f107fe9357f9df03efb73ab90386fccae # v5.0.5
      with:
        path: ${{ runner.temp }}/xport-cache/upstreams
        key: xport-upstreams-
        restore-keys: xport-upstreams-
    - id: xport
      name: Run xport
      shell: bash
      env:
        XPORT_CACHE_DIR: ${{ runner.temp }}/xport-cache
        XPORT_INPUT_ARGS: ${{ inputs.args }}
        XPORT_INPUT_TOKEN: ${{ inputs.token }}
        XPORT_INPUT_JOB_TOKEN: ${{ github.token }}
        XPORT_INPUT_FAIL_ON: ${{ inputs.fail-on }}
        XPORT_INPUT_SUMMARY: ${{ inputs.summary }}
      run: node "$GITHUB_ACTION_PATH/dist/action.js"
    # Drift fails the step above, and the next run should not have to fetch everything again for that.
    - if: >-
        ${{ !cancelled() && inputs.cache == 'true' && steps.xport.outputs.cache-key != '' &&
        steps.restore.outputs.cache-matched-key != format('xport-upstreams-{0}', steps.xport.outputs.cache-key) }}
      uses: actions/cache/save@27d5ce7f107fe9357f9df03efb73ab90386fccae # v5.0.5
      with:
        path: ${{ runner.temp }}/xport-cache/upstreams
        key: xport-upstreams-${{ steps.xport.outputs.cache-key }}
