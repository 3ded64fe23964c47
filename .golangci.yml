version: "2"
linters:
  enable: [bodyclose, copyloopvar, durationcheck, errorlint, gocritic, intrange, misspell, nolintlint, unconvert, unparam, usestdlibvars, wastedassign, revive]
  settings:
    misspell:
      ignore-rules: [lakh]
    revive:
      rules: [{name: exported}, {name: package-comments}, {name: context-as-argument}, {name: error-return}, {name: receiver-naming}, {name: var-naming}]
    staticcheck:
      dot-import-whitelist: [github.com/mmcloughlin/avo/build, github.com/mmcloughlin/avo/operand, maragu.dev/gomponents/html]
  exclusions:
    presets: [std-error-handling]
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
formatters:
  enable: [gofmt]
