version: "2"
linters:
  default: standard
  enable: [errorlint, misspell, revive, unconvert]
  settings:
    misspell:
      locale: US
      ignore-rules: [labelled] # a folder of the public data
  exclusions:
    generated: lax
    presets: [std-error-handling]
