#!/usr/bin/env bash
# Installs the missing Debian packages or, without apt, names the missing tools.
set -euo pipefail

mapfile -t packages < <(grep -v '^#' "$(dirname "${BASH_SOURCE[0]}")/debian.txt")

if [[ -n ${CONDA_PREFIX:-} && -x $CONDA_PREFIX/bin/mpicc ]]; then
  exit 0 # environment.yml has supplied the toolchain
fi

if ! command -v apt-get >/dev/null; then
  missing=()
  for tool in python3 gcc g++ gfortran mpicc mpiexec make cmake ninja pkg-config flex bison flock; do
    command -v "$tool" >/dev/null || missing+=("$tool")
  done
  [[ -d /usr/include/suitesparse ]] || missing+=("SuiteSparse headers")
  [[ -d /usr/include/scotch ]] || missing+=("PT-Scotch headers")
  [[ ${#missing[@]} -eq 0 ]] && exit 0
  echo "run: this system has no apt, and lacks: ${missing[*]}."
  echo "run: activate a Firedrake, or create the conda environment in environment.yml, or install"
  echo "run: your system's equivalents of: ${packages[*]}"
  exit 1
fi

missing=()
for package in "${packages[@]}"; do
  [[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) == installed ]] ||
    missing+=("$package")
done
[[ ${#missing[@]} -eq 0 ]] && exit 0

as_root=()
if [[ $EUID -ne 0 ]]; then
  if ! command -v sudo >/dev/null; then
    echo "run: there is no sudo here. Ask an administrator for: apt-get install ${missing[*]}"
    exit 1
  fi
  echo "run: using sudo to install these Debian packages: ${missing[*]}"
  as_root=(sudo)
else
  echo "run: installing these Debian packages: ${missing[*]}"
fi
as_root+=(env DEBIAN_FRONTEND=noninteractive)
apt=(apt-get -qq -o DPkg::Lock::Timeout=600)
"${as_root[@]}" dpkg --configure -a >/dev/null || true # finishes an interrupted install
"${as_root[@]}" "${apt[@]}" update
"${as_root[@]}" "${apt[@]}" install -y --no-install-recommends "${missing[@]}" >/dev/null
