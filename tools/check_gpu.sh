#!/usr/bin/env bash
# Checks this node's GPUs before a long job. It uses synthetic data, and downloads nothing. See docs/clusters.md.
set -euo pipefail
cd "$(dirname "$0")/.."
PYTHONPATH="$PWD${PYTHONPATH:+:$PYTHONPATH}" exec "${PYTHON:-python}" -m tools.benchmark.gpu_check "$@"
