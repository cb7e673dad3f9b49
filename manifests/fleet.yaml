# This fleet keeps the repository in sync with its own starter template. `npm run check` checks it.
version: 1
templates:
  - ../template/base
  - ../template/actions
  - ../template/hub
vars:
  shards: 1
  fleet_file: manifests/fleet.yaml
  # Here xport is the package itself, which its `prepare` script builds.
  install_scripts: true
  xport_executable: dist/xport.js
  xport_action: ./
rules:
  - { path: .gitattributes, mode: block, begin: "# BEGIN FLEET", end: "# END FLEET" }
  - { path: AGENTS.md, mode: block, begin: "<!-- BEGIN FLEET", end: "<!-- END FLEET" }
retire: true
repos:
  - { name: xport, checkout: .., branch: main }
