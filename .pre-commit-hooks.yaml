- id: xport-guard
  name: xport guard
  description: Finds secrets, injectable workflows and edits to managed files.
  language: node
  entry: xport guard --
  require_serial: true

- id: xport-check
  name: xport check
  description: Fails if a copy or a pin is behind its upstream.
  language: node
  entry: xport check --fetch
  pass_filenames: false
  always_run: true
