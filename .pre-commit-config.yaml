# These use the tools that `make setup` installs, so they agree with `make lint`.
repos:
  - repo: local
    hooks:
      - id: ruff-check
        name: ruff check
        entry: .venv/bin/ruff check --fix
        language: system
        types: [python]
      - id: ruff-format
        name: ruff format
        entry: .venv/bin/ruff format
        language: system
        types: [python]
      - id: biome
        name: biome
        entry: npx --yes @biomejs/biome@2.6.11 check --write
        language: system
        files: ^mmecg/(report/page|migrations)/.*\.(js|css)$
