name: CI
on: [push, pull_request]
permissions:
  contents: read
jobs:
  check:
    runs-on: ubuntu-latest
    container: golang:1.26-bookworm
    timeout-minutes: 40 # .ci/run may take 30, and the caches take some more
    steps:
      - uses: actions/checkout@v4
      - uses: actions/cache@v4
        with:
          path: |
            ~/.cache/hcstream-ci
            ~/.cache/go-build
            /go/pkg/mod
          key: go-${{ hashFiles('go.sum', '.ci/run', 'scripts/api') }}
      - run: .ci/run
