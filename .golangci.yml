version: "2"
linters:
  default: standard
  enable: [errorlint, misspell, revive, unconvert]
  settings:
    misspell:
      locale: US
  exclusions:
    generated: lax
    presets: [std-error-handling]
