name: Install xport
description: Puts the xport that this repository's lock file installs on the PATH.

runs:
  using: composite
  steps:
    - uses: actions/setup-node@820762786026740c76f36085b0efc47a31fe5020 # v7.0.0
      with:
        node-version: 24
        # A job with write permissions must not restore a cache that other jobs can write to.
        package-manager-cache: false
    - name: Install from the lock file
      shell: bash
      run: |
        if [ -f pnpm-lock.yaml ]; then
          corepack pnpm install --frozen-lockfile
        elif [ -f package-lock.json ]; then
          npm ci
        else
          echo "::error::There is no package-lock.json or pnpm-lock.yaml. Commit one that installs xport."
          exit 1
        fi
    - name: Put xport on the PATH
      shell: bash
      env:
        EXECUTABLE: "dist/xport.js"
      run: |
        if [ ! -x "$EXECUTABLE" ]; then
          echo "::error::The install did not create $EXECUTABLE. Add xport's tarball to devDependencies."
          exit 1
        fi
        mkdir -p "$RUNNER_TEMP/xport-bin"
        ln -sf "$PWD/$EXECUTABLE" "$RUNNER_TEMP/xport-bin/xport"
        echo "$RUNNER_TEMP/xport-bin" >> "$GITHUB_PATH"
