version: 1

# Layers of canonical files. A later one wins a path from an earlier one.
templates:
  - template/base
  - { dir: template/node, if_exists: package.json }
  # GitHub workflows. Put a repository in the group "workflows" once its npm or pnpm lock file installs xport.
  - { dir: template/actions, groups: [workflows] }
  - { dir: template/manifest, groups: [workflows], if_exists: xport.json }
  - { dir: template/hub, groups: [workflows], if_exists: fleet.yaml }
  # An editing agent's hook, which calls that same xport.
  - { dir: template/agent, groups: [workflows] }

groups:
  workflows: {}

# What the workflows are rendered with. A group or a repository may set its own.
vars:
  gate_fails_on: error # or drift
  min_age_days: 7
  shards: 2
  fleet_file: fleet.yaml
  install_scripts: false # true where xport comes from a git URL, and so has to be built
  xport_executable: node_modules/xport/dist/xport.js

# A file is copied whole, unless a rule leaves part of it to the repository.
rules:
  - { path: .gitattributes, mode: block, begin: "# BEGIN FLEET", end: "# END FLEET" }
  - { path: AGENTS.md, mode: block, begin: "<!-- BEGIN FLEET", end: "<!-- END FLEET" }
  - { path: "**/settings.json", mode: merge, arrays: union }

# Delete unedited copies of files that have left the template.
retire: true

# Values with no canonical copy: the newest in the fleet wins.
# watch:
#   - { name: node, file: .node-version }

# For example: [acme/api, { name: acme/web, checkout: ../web }]
# For its own workflows, list this repository too: { name: acme/hub, checkout: ., groups: [workflows] }
repos: []
