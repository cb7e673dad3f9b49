version: 1

# Layers of canonical files. A later one wins a path from an earlier one.
templates:
  - template/base
  - { dir: template/node, if_exists: package.json }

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
repos: []
