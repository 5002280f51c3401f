#!/usr/bin/env bash
# Usage: rattler.sh DOWNLOADS --prefix PREFIX --channel CHANNEL PACKAGE...
# Does the work of `conda create` on a machine without conda. DOWNLOADS can be deleted afterwards.
set -euo pipefail

# The range lets pip find a release for the older Pythons of clusters.
python3 -m pip install --no-cache-dir --only-binary :all: --upgrade --target "$1/py-rattler" \
  'py-rattler>=0.25,<0.29'
PYTHONPATH=$1/py-rattler python3 "$(dirname "${BASH_SOURCE[0]}")/create.py" --downloads "$@"
