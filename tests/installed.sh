#!/usr/bin/env bash
# Installs the package in a clean environment outside the checkout, and runs a study with it.
# Usage: [PYTHON=python3.13] tests/installed.sh wheel|git [CONFIG or PRESET]
set -euo pipefail
checkout=$(cd "$(dirname "$0")/.." && pwd)
config=${2:-$checkout/tests/data/small.yaml}
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"

"${PYTHON:-python3}" -m venv env
if [ "$1" = wheel ]; then
    "$checkout/.venv/bin/python" -m build --wheel --outdir dist "$checkout" >build.log
    env/bin/pip install --quiet --constraint "$checkout/constraints.txt" dist/*.whl
else
    env/bin/pip install --quiet "git+file://$checkout"  # unpinned, as a user would get it
fi

env/bin/islands init
test -s study.yaml
env/bin/islands study "$config" --directory "my study"
for file in index.html runs.csv table{2,3,4,5,6}.csv figure3.pdf; do
    test -s "my study"/reports/*/"$file"
done
env/bin/islands compare "my study"/reports/*/runs.csv --stage compare_algorithms >/dev/null
echo "The installed package ($1, $(env/bin/python --version)) ran the study."
