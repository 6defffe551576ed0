- id: guardian
  name: guardian
  description: Lints Sequelize migrations and models.
  entry: guardian scan --hook
  language: node
  # A commit that only deletes a migration passes no file names, and must still be checked.
  always_run: true
  require_serial: true
