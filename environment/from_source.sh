# shellcheck shell=bash disable=SC2034,SC2154
# Part of setup.sh: builds PETSc against Debian's libraries, where conda-forge cannot be reached.

command -v dpkg-query >/dev/null ||
  refuse "The build from source needs Debian's packages. On another system, install Firedrake" \
    "by its own instructions, activate it, and run: pip install ."
missing=()
while read -r package; do
  [[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) == installed ]] ||
    missing+=("$package")
done < <(grep -v '^#' "$scripts/debian.txt")
[[ ${#missing[@]} -eq 0 ]] ||
  refuse "The build from source needs more Debian packages. As root, run:" \
    "    apt-get install --no-install-recommends ${missing[*]}"
python3 -c 'import sys; sys.exit(sys.version_info < (3, 11))' ||
  refuse "The build from source needs Python 3.11 or later, and python3 is $(python3 -V)."

base_description="Compiling PETSc, which is the longest step"
hdf5=/usr/lib/x86_64-linux-gnu/hdf5/openmpi

step_base() {
  local options
  options="$(grep -v '^#' "$scripts/petsc-options.txt" | tr '\n' ' ') --with-hdf5-dir=$hdf5"
  [[ -x $prefix/bin/pip ]] || python3 -m venv --clear "$prefix"
  install --upgrade pip setuptools wheel cython numpy mpi4py
  PETSC_CONFIGURE_OPTIONS="$options --with-make-np=$(nproc)" install petsc
  PETSC_DIR=$("$prefix/bin/python" -m petsc --prefix) compile petsc4py
}
