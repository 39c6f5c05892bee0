name: Test

on: [push, pull_request]

permissions:
  contents: read

jobs:
  test:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-24.04, windows-2022, macos-14]
        python: ["3.11", "3.13"] # Blender 4.5 and 5.2
    runs-on: ${{ matrix.os }}
    timeout-minutes: 60
    defaults:
      run:
        shell: bash
    env:
      # Two test processes share the cores.
      OMP_NUM_THREADS: 1
      OPENBLAS_NUM_THREADS: 1
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: ${{ matrix.python }}
      - name: Install what Blender needs with no display
        if: runner.os == 'Linux'
        run: >
          sudo apt-get update && sudo apt-get install -y libx11-6 libxext6 libxrender1 libxfixes3
          libxi6 libxkbcommon0 libsm6 libice6 libgl1 libegl1 libegl-mesa0 libgl1-mesa-dri
      - run: python tools/dev.py lint --python 3.11
        if: runner.os == 'Linux' && matrix.python == '3.11'
      - run: python tools/dev.py test --python ${{ matrix.python }}
