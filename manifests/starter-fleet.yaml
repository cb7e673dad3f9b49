# yaml-language-server: $schema=node_modules/xport/schemas/fleet.schema.json
version: 1

# Each layer is a folder of shared files. If two layers hold the same path, the later one wins.
templates:
  - template/base
  - { dir: template/node, if_exists: package.json }
  # These layers hold GitHub workflows. Put a repository in the group "workflows" once its npm or pnpm
  # lock file installs xport.
  - { dir: template/actions, groups: [workflows] }
  - { dir: template/manifest, groups: [workflows], if_exists: xport.json }
  - { dir: template/hub, groups: [workflows], if_exists: fleet.yaml }
  # This layer adds a hook that runs `xport guard` before a coding agent edits a file or runs a command.
  - { dir: template/agent, groups: [workflows] }

groups:
  workflows: {}

# The workflows are rendered with these variables. A group or a repository may override them.
vars:
  gate_fails_on: error # or drift
  min_age_days: 7
  shards: 2
  fleet_file: fleet.yaml
  install_scripts: false # use true if xport is installed from a commit of its source, and so has to be built
  xport_executable: node_modules/xport/dist/xport.js
  xport_action: ./node_modules/xport

# A file is copied whole, unless a rule leaves part of it to the repository. With follow_removals, a key that
# leaves the template also leaves each repository that has not changed it.
rules:
  - { path: .gitattributes, mode: block, begin: "# BEGIN FLEET", end: "# END FLEET" }
  - { path: AGENTS.md, mode: block, begin: "<!-- BEGIN FLEET", end: "<!-- END FLEET" }
  - { path: "**/settings.json", mode: merge, arrays: union, follow_removals: true }

# A repository keeps a higher version of an action or a dependency, such as one that Dependabot has raised.
versions: newest

# Delete unedited copies of files that were removed from the template.
retire: true

# A watched value is not in the template. Every repository is updated to the newest value in the fleet.
# watch:
#   - { name: node, file: .node-version }

# For example: [acme/api, { name: acme/web, checkout: ../web }]
# To give this repository the workflows too, list it: { name: acme/hub, checkout: ., groups: [workflows] }
repos: []
