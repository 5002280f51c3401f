# shellcheck shell=bash
# Reads environment.yml. The machine may have no Python yet, so this cannot use a YAML parser.

scripts=$(dirname "$(readlink -f "${BASH_SOURCE[0]}")")

# Usage: section KEY. Prints the lines under a top-level key, without their comments and quotes.
section() {
  sed -E -e 's/(^|\s+)#.*//' -e 's/\s+$//' -e "s/[\"']//g" "$scripts/../environment.yml" |
    sed -n "/^$1:/,/^\w/{/^ /p}"
}

channels() { section channels | sed -n 's/^ *- //p'; }
variables() { section variables | sed -E 's/^ *(\w+): */\1=/'; }
conda_pins() { section dependencies | sed -n '/pip:$/!s/^  - //p'; }
pip_pins() { section dependencies | sed -n 's/^    *- //p'; }

# A change to these needs a new environment. Firedrake links against the two rtree wheels.
compiled_pins() {
  conda_pins
  pip_pins | grep rtree
  grep -hv '^#' "$scripts/compiled.txt"
}
