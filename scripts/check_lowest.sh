#!/usr/bin/env bash
# Runs the tests with the lowest version of everything that pyproject.toml declares. Needs uv, and
# downloads several gigabytes. Arguments go to pytest.
set -euo pipefail
cd "$(dirname "$0")/.."
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
git clone -q . "$scratch/clone"
cd "$scratch/clone"
uv venv -q --python 3.11 "$scratch/venv"
. "$scratch/venv/bin/activate"
uv pip install -q --resolution lowest-direct -r pyproject.toml --extra test -e .
pytest "$@"
