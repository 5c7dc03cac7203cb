name: book

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  test:
    runs-on: ubuntu-latest
    env:
      EPIBOOK_REPOSITORY: ${{ github.server_url }}/${{ github.repository }}
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
          cache: pip
      - uses: actions/setup-node@v7
        with:
          node-version: 24
          cache: npm
      - run: make test
      - uses: actions/upload-pages-artifact@v5
        with:
          path: _build/html

  # The package, and on Windows the homework. The book, the site and the browser's code are tested on Linux, above.
  package:
    strategy:
      fail-fast: false
      matrix:
        os: [macos-latest, windows-latest]
    runs-on: ${{ matrix.os }}
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
          cache: pip
      - run: python -m pip install -r requirements.txt -e .
      - run: python -m pytest -n 2 --dist loadfile -m "not browser" tests --ignore tests/site --ignore tests/coursework
      - if: runner.os == 'Windows'
        run: python -m pytest -n 2 --dist loadfile -m "not browser" tests/coursework

  # The parts of `make test-platforms`. They run in Debian, since Ubuntu's Firefox is a snap.
  platforms:
    strategy:
      fail-fast: false
      matrix:
        target: [test-newest-python, test-wine, test-browsers]
    runs-on: ubuntu-latest
    container: debian:12
    steps:
      - run: apt-get update && apt-get install -y git make python3-venv
      - uses: actions/checkout@v7
      - run: git config --global --add safe.directory "$GITHUB_WORKSPACE"
      - uses: mamba-org/setup-micromamba@v3
        with:
          init-shell: none
      - run: make ${{ matrix.target }}

  publish:
    if: github.event_name == 'push'
    needs: test
    runs-on: ubuntu-latest
    concurrency: pages
    permissions:
      pages: write
      id-token: write
    environment:
      name: github-pages
      url: ${{ steps.deploy.outputs.page_url }}
    steps:
      - id: deploy
        uses: actions/deploy-pages@v5
