#!/usr/bin/env bash
# Usage: setup.sh FOLDER STAMP INSTALLER
# Makes the environment FOLDER/env. Each finished step leaves a mark, so that an interrupted set-up
# resumes. FOLDER/ready receives STAMP last. An empty INSTALLER takes the first that is at hand.
set -euo pipefail

folder=$1 stamp=$2 installer=$3
prefix=$folder/env log=$folder/setup.log
# shellcheck source=environment/pins.sh
source "$(dirname "${BASH_SOURCE[0]}")/pins.sh"

refuse() {
  printf 'run: %s\n' "$@"
  exit 1
}

# pip writes a package's commands late, and INSTALLER after them. If it was interrupted before that,
# it would take the package for complete.
forget_half_installed() {
  local record
  for record in "$prefix"/lib/python*/site-packages/*.dist-info; do
    [[ -e $record/INSTALLER || ! $record -nt $folder/done/base ]] || rm -rf "$record"
  done
}

install() {
  forget_half_installed
  "$prefix/bin/python" -m pip install --no-cache-dir --constraint "$folder/constraints.txt" "$@"
}

# An isolated build would link against other copies of PETSc and mpi4py, and compile those first.
# The Cython modules are glue, so they are built for build time rather than for speed.
# Firedrake ships C files that Cython made for another NumPy, so they must be made again.
compile() {
  CC=mpicc CFLAGS="-O1 -g0" CYTHON_FORCE_REGEN=1 HDF5_MPI=ON HDF5_DIR=$hdf5 \
    install --no-build-isolation --constraint "$scripts/compiled.txt" "$@"
}

step_packages() { install --requirement <(pip_pins); }
step_libraries() { compile libsupermesh h5py; }
step_firedrake() { compile firedrake; }

# Usage: step NAME DESCRIPTION. Runs step_NAME into the log, with a line of progress a minute.
step() {
  [[ -e $folder/done/$1 ]] && return
  echo "run: $2"
  local began=$SECONDS reported=$SECONDS
  "step_$1" >>"$log" 2>&1 &
  while kill -0 $! 2>/dev/null; do
    sleep 0.2
    if ((SECONDS - reported >= 60)); then
      reported=$SECONDS
      echo "run:     $(((SECONDS - began) / 60)) min"
    fi
  done
  if ! wait $!; then
    tail -n 30 "$log"
    refuse "This step failed. The whole log is $log. Run the command again to resume." \
      "docs/installation.md describes other ways to install."
  fi
  touch "$folder/done/$1"
}

[[ $(uname -sm) == "Linux x86_64" ]] ||
  refuse "The pinned environment is for x86-64 Linux, and this is $(uname -sm)." \
    "Install Firedrake by its own instructions, activate it, and run: pip install ."
[[ $folder != *[[:space:]]* ]] ||
  refuse "Firedrake cannot be built in '$folder', because that path contains a space." \
    "Set FORCHHEIMER_CACHE to another folder."

# Each of these two files defines step_base, which leaves Python, MPI and petsc4py in $prefix.
if [[ $installer == source ]]; then
  # shellcheck source=environment/from_source.sh
  source "$scripts/from_source.sh"
else
  # shellcheck source=environment/from_conda.sh
  source "$scripts/from_conda.sh"
fi

{ mkdir -p "$folder/done" && exec 9>"$folder/lock"; } 2>/dev/null ||
  refuse "$folder cannot be written. Set FORCHHEIMER_CACHE to another folder."
if ! flock -n 9; then
  echo "run: Another ./run is setting up $folder. Waiting for it."
  flock 9
fi
[[ $(cat "$folder/ready" 2>/dev/null) == "$stamp" ]] && exit 0

# Settings that were meant for the user's other work would send pip elsewhere.
unset PYTHONPATH PIP_TARGET PIP_PREFIX
export PIP_USER=0 PIP_REQUIRE_VIRTUALENV=0
if [[ $EUID -eq 0 ]]; then
  export OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1
fi
# pip must take the same versions as conda, whether it finds a package in place or installs it.
conda_pins | sed -E 's/^([^=]+)=([^=]+).*/\1==\2/' >"$folder/constraints.txt"

# Background jobs ignore Ctrl-C, so the step's process group is stopped by hand.
set -m
trap 'kill -- -$! 2>/dev/null; echo "run: Interrupted. Run the command again to resume."; exit 130' \
  INT TERM HUP

# The pins of the Python packages may have changed. If they have not, that step takes a second.
rm -f "$folder/ready" "$folder/done/packages"
echo "run: Setting up $folder. The log is setup.log there."
step base "[1/4] $base_description"
export PATH=$prefix/bin:$PATH
step packages "[2/4] Installing the Python packages"
step libraries "[3/4] Compiling h5py and libsupermesh"
step firedrake "[4/4] Compiling Firedrake"
echo "$stamp" >"$folder/ready"
echo "run: Ready after $((SECONDS / 60)) min $((SECONDS % 60)) s."
