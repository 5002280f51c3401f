#!/usr/bin/env bash
# Usage: build.sh PREFIX STAMP
# Builds PETSc and Firedrake in PREFIX/venv. Each finished step leaves a mark, so that an
# interrupted build resumes. PREFIX/ready receives STAMP last.
set -euo pipefail

prefix=$1 stamp=$2
pins=$(dirname "$(readlink -f "${BASH_SOURCE[0]}")")
python=$prefix/venv/bin/python
log=$prefix/build.log
mkdir -p "$prefix/done"

exec 9>"$prefix/lock"
if ! flock -n 9; then
  echo "run: another ./run is setting up $prefix; waiting for it"
  flock 9
fi

bash "$pins/system.sh"
if ! python3 -c 'import sys; sys.exit(sys.version_info < (3, 11))'; then
  echo "run: Python 3.11 or later is needed, and python3 is $(python3 -V)"
  exit 1
fi

if [[ -n ${CONDA_PREFIX:-} && -x $CONDA_PREFIX/bin/mpicc ]]; then
  hdf5=$CONDA_PREFIX include=$CONDA_PREFIX/include scotch=$CONDA_PREFIX/include scalapack=scalapack
else
  hdf5=/usr/lib/$(gcc -print-multiarch)/hdf5/openmpi include=/usr/include
  scotch=/usr/include/scotch scalapack=scalapack-openmpi
fi
unset PETSC_DIR PETSC_ARCH PYTHONPATH
export PATH=$prefix/venv/bin:$PATH
if [[ $EUID -eq 0 ]]; then
  export OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1
fi

install() { "$python" -m pip install --constraint "$pins/compiled.txt" "$@"; }

# pip's cache is off: it would hand back a wheel that is linked to another build's PETSc.
# The Cython modules are glue, so they are built for build time rather than for speed.
install_linked() {
  PETSC_DIR=$("$python" -m petsc --prefix) HDF5_MPI=ON HDF5_DIR=$hdf5 CFLAGS="-O1 -g0" \
    install --no-build-isolation --no-cache-dir "$@"
}

build_tools() {
  "$(PATH=${PATH#*:} command -v python3)" -m venv --clear "$prefix/venv"
  install --upgrade pip
  install setuptools wheel hatchling Cython numpy mpi4py pkgconfig pybind11 petsctools rtree \
    firedrake-rtree libsupermesh
}

build_petsc() {
  local options
  options=$(grep -v '^#' "$pins/petsc-options.txt" | tr '\n' ' ' | sed \
    -e "s|@HDF5@|$hdf5|" -e "s|@SCALAPACK@|$scalapack|" -e "s|@SCOTCH@|$scotch|" \
    -e "s|@SUITESPARSE@|$include/suitesparse|")
  PETSC_CONFIGURE_OPTIONS="$options --with-make-np=$(nproc)" install --no-cache-dir petsc
}

build_petsc4py() { install_linked petsc4py; }
build_h5py() { CC=mpicc install_linked --no-binary h5py h5py; }
build_firedrake() { install_linked 'firedrake[check,netgen,vtk]'; }
build_packages() { install --requirement "$pins/python.txt"; }

# Usage: step NAME DESCRIPTION. Runs build_NAME into the log, with a line of progress a minute.
step() {
  [[ -e $prefix/done/$1 ]] && return
  echo "run: $2"
  local began=$SECONDS reported=$SECONDS
  "build_$1" >>"$log" 2>&1 &
  while kill -0 $! 2>/dev/null; do
    sleep 1
    if ((SECONDS - reported >= 60)); then
      reported=$SECONDS
      echo "run:     $(((SECONDS - began) / 60)) min"
    fi
  done
  if ! wait $!; then
    tail -n 30 "$log"
    echo "run: this step failed. The whole log is $log; run again to resume."
    exit 1
  fi
  touch "$prefix/done/$1"
}

# Background jobs ignore Ctrl-C, so the step's process group is stopped by hand.
set -m
trap 'kill -- -$! 2>/dev/null; echo "run: interrupted; run again to resume."; exit 130' INT TERM HUP

[[ $(cat "$prefix/ready" 2>/dev/null) == "$stamp" ]] && exit 0
rm -f "$prefix/ready" "$prefix/done/packages"
echo "run: setting up $prefix (log: build.log there)"
step tools "[1/6] build tools"
step petsc "[2/6] PETSc, the longest step"
step petsc4py "[3/6] petsc4py"
step h5py "[4/6] h5py"
step firedrake "[5/6] Firedrake and Netgen"
step packages "[6/6] Python packages"
echo "$stamp" >"$prefix/ready"
echo "run: ready after $((SECONDS / 60)) min $((SECONDS % 60)) s"
