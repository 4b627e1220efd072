# Builds the binary and the wheel for each system, tries both, and attaches them to a draft release
# when a tag is pushed. It has been checked with actionlint, but has not yet run.
name: release

on:
  push:
    tags: ["v*"]
  workflow_dispatch:

permissions:
  contents: read

defaults:
  run:
    shell: bash

jobs:
  build:
    strategy:
      fail-fast: false
      matrix:
        include:
          - { runner: ubuntu-24.04, target: x86_64-unknown-linux-gnu, static: true }
          - { runner: ubuntu-24.04-arm, target: aarch64-unknown-linux-gnu, static: true }
          - { runner: macos-15, target: aarch64-apple-darwin, static: false }
          - { runner: windows-2025, target: x86_64-pc-windows-msvc, static: true, suffix: .exe }
    runs-on: ${{ matrix.runner }}
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: "3.13"

      # It comes first, because on Linux it builds in a container, which must find no other build.
      - name: Build the wheel
        uses: PyO3/maturin-action@v1
        with:
          target: ${{ matrix.target }}
          args: --locked --release --out wheels
          manylinux: auto

      - name: Try the wheel
        run: |
          python -m pip install wheels/*.whl
          python -c 'import linesat; assert linesat.Solver([[1]]).solve()'

      - name: Build the binary
        env:
          RUSTFLAGS: ${{ matrix.static && '-C target-feature=+crt-static' || '' }}
        run: |
          cargo build --locked --release --bin linesat --target ${{ matrix.target }} --target-dir build
          mkdir dist
          cp wheels/*.whl dist
          cp build/${{ matrix.target }}/release/linesat${{ matrix.suffix }} \
            dist/linesat-${{ matrix.target }}${{ matrix.suffix }}

      - name: Try the binary on a model and on a proof
        run: |
          linesat=dist/linesat-${{ matrix.target }}${{ matrix.suffix }}
          "$linesat" instances/sudoku.cnf.gz >solution || test $? = 10
          "$linesat" check instances/sudoku.cnf.gz solution
          "$linesat" --threads=2 --lrat instances/pigeonhole.cnf proof.lrat || test $? = 20
          "$linesat" check instances/pigeonhole.cnf proof.lrat

      - uses: actions/upload-artifact@v4
        with:
          name: ${{ matrix.target }}
          path: dist

  draft:
    if: github.ref_type == 'tag'
    needs: build
    runs-on: ubuntu-24.04
    permissions:
      contents: write
    steps:
      - uses: actions/checkout@v5
      - uses: actions/download-artifact@v5
        with:
          path: dist
          merge-multiple: true
      - env:
          GH_TOKEN: ${{ github.token }}
        run: gh release create "$GITHUB_REF_NAME" --draft --notes-file CHANGELOG.md dist/*
