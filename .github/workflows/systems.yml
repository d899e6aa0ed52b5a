# The project's own commands on each system. It publishes nothing. `.ci/run` has the lints and the bindings' tests.
name: Systems

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

jobs:
  test:
    strategy:
      fail-fast: false
      matrix:
        system: [ubuntu-latest, macos-latest, windows-latest]
    runs-on: ${{ matrix.system }}
    timeout-minutes: 180
    env:
      # Each runner has an adapter: lavapipe, a virtual Metal device, or WARP.
      POLYMUL_REQUIRE_GPU: 1
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - if: runner.os == 'Linux'
        run: scripts/install-debian mesa-vulkan-drivers libvulkan1
      - run: cargo run --locked --release --example multiply
      - run: cargo run --locked --release -- selftest
      - run: cargo test --locked
      - run: python -m pip wheel --no-deps --wheel-dir wheels ./bindings/python
      - uses: actions/upload-artifact@v4
        with:
          name: wheel-${{ matrix.system }}
          path: wheels/*.whl
          if-no-files-found: error
