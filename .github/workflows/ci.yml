name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  ci:
    runs-on: ubuntu-latest
    container: debian:12
    timeout-minutes: 90
    env:
      FORCHHEIMER_CACHE: /opt/forchheimer
      # Kernels are compiled for the runner's own processor, so they stay out of the cache.
      FIREDRAKE_CACHE_DIR: /tmp/kernels
    steps:
      - run: apt-get update && apt-get install -y --no-install-recommends ca-certificates git
      - uses: actions/checkout@v4
      - uses: actions/cache@v4
        with:
          path: /opt/forchheimer
          key: build-${{ hashFiles('environment/compiled.txt', 'environment/petsc-options.txt') }}
      - run: bash .ci/run
      - uses: actions/upload-artifact@v4
        if: always()
        with:
          name: report
          path: |
            report/
            results/logs/
