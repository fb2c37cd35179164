- id: causalorder
  name: causalorder check
  description: Check that models are well formed and keep their `expect` lines.
  # The suffixes also match a repository's other YAML, JSON and XML files, and go.mod.
  entry: causalorder check --skip-non-models
  language: python
  files: (?i)\.(eq|ya?ml|json|mod|(xml|sbml)(\.gz)?|omex|ant|expect)$
  require_serial: true
