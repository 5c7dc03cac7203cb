# The hooks are the targets of `make lint`, so they use the pinned checkers in .venv.
repos:
  - repo: local
    hooks:
      - id: lint-python
        name: ruff, mypy and import-linter
        entry: make --silent lint-python
        language: system
        files: (\.py|\.ipynb|^pyproject\.toml)$
        pass_filenames: false
      - id: lint-javascript
        name: JavaScript linter
        entry: make --silent lint-javascript
        language: system
        files: (\.m?js|^package(-lock)?\.json)$
        pass_filenames: false
        verbose: true  # or the notice that Node is missing would be hidden
