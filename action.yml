name: Database Migration Guardian
description: Lints Sequelize migrations and models, annotates the pull request and writes a job summary.
branding:
  icon: shield
  color: blue

inputs:
  working-directory:
    description: The folder of the project.
    default: .
  since:
    description: Report what has changed since this ref, which needs a checkout with fetch-depth 0. Empty reports everything.
    default: ${{ github.event.pull_request.base.sha }}
  fail-on:
    description: critical, high, medium or never. By default the config decides.
    default: ''
  sarif-file:
    description: Also write a SARIF report to this file.
    default: ''
  args:
    description: More flags for `guardian scan`, separated by spaces.
    default: ''

runs:
  using: composite
  steps:
    - name: Build guardian
      shell: bash
      run: |
        cd "$GITHUB_ACTION_PATH"
        npm ci --ignore-scripts --no-audit --no-fund
        node scripts/build.js
    # Inputs arrive as variables, so that none can become shell code.
    - name: Scan
      shell: bash
      env:
        DIRECTORY: ${{ inputs.working-directory }}
        SINCE: ${{ inputs.since }}
        FAIL_ON: ${{ inputs.fail-on }}
        SARIF_FILE: ${{ inputs.sarif-file }}
        ARGS: ${{ inputs.args }}
      run: |
        set -f
        scan=(node "$GITHUB_ACTION_PATH/dist/cli.js" scan --cwd "$DIRECTORY" ${SINCE:+--since "$SINCE"} $ARGS)
        "${scan[@]}" --fail-on never --format markdown >> "$GITHUB_STEP_SUMMARY"
        if [ -n "$SARIF_FILE" ]; then "${scan[@]}" --fail-on never --format sarif --output "$SARIF_FILE"; fi
        "${scan[@]}" ${FAIL_ON:+--fail-on "$FAIL_ON"} --format github
