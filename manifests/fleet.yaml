# Holds this repository to its own starter template. `npm run check` runs it.
version: 1
templates:
  - ../template/base
rules:
  - { path: .gitattributes, mode: block, begin: "# BEGIN FLEET", end: "# END FLEET" }
  - { path: AGENTS.md, mode: block, begin: "<!-- BEGIN FLEET", end: "<!-- END FLEET" }
retire: true
repos:
  - { name: xport, checkout: .. }
