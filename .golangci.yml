version: "2"
linters:
  default: standard
  enable: [bodyclose, copyloopvar, errorlint, nolintlint, revive, unconvert, unparam, usetesting]
  settings:
    revive:
      rules:
        - name: exported
        - name: package-comments
        - name: context-as-argument
        - name: receiver-naming
        - name: var-naming
        # Plain code: functions that fit a screen, shallow nesting, and results that can be seen.
        - name: function-length
          arguments: [0, 80] # any number of statements, in this many lines
        - name: max-control-nesting
        - name: early-return
        - name: indent-error-flow
        - name: superfluous-else
        - name: bare-return
  exclusions:
    rules:
      # Such names are deprecated for other modules. Ours are the packages that they join.
      - linters: [staticcheck]
        text: "SA1019: .*plumbing between hcstream's packages"
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
