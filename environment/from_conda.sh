# shellcheck shell=bash disable=SC2034,SC2154
# Part of setup.sh: takes Python, the compilers, MPI and PETSc from conda-forge.

case $installer in
  "") # conda's tools are often shell functions, with their programs named in these variables
    candidates=(micromamba "${MAMBA_EXE:-}" mamba conda "${CONDA_EXE:-}")
    installer=$(type -P "${candidates[@]}" | head -n 1) || true
    installer=${installer:-rattler}
    ;;
  micromamba | mamba | conda)
    type -P "$installer" >/dev/null ||
      refuse "FORCHHEIMER_INSTALLER asks for $installer, which is not on the PATH."
    ;;
  rattler) ;;
  *) refuse "FORCHHEIMER_INSTALLER must be micromamba, mamba, conda, rattler or source." ;;
esac

if [[ $installer == rattler && ! -e $folder/done/base ]] && ! python3 -m pip -V &>/dev/null; then
  refuse "Setting up needs micromamba, mamba, conda, or a python3 that has pip." \
    "None is here. micromamba is a single file, and needs no root."
fi

base_description="Installing Python, the compilers, MPI and PETSc with ${installer##*/}"
hdf5=$prefix
# A cluster's modules set these for its own compilers and libraries.
unset CC CXX FC CFLAGS CXXFLAGS FFLAGS CPPFLAGS LDFLAGS CPATH LIBRARY_PATH CMAKE_PREFIX_PATH

step_base() {
  local downloads=$folder/downloads arguments
  mapfile -t arguments < <(channels | sed 's/^/--channel=/' && conda_pins)
  # An interrupted attempt leaves half-unpacked downloads, which conda would refuse for ever.
  rm -rf "$prefix" "$downloads"
  if [[ $installer == rattler ]]; then
    bash "$scripts/rattler.sh" "$downloads" --prefix "$prefix" "${arguments[@]}"
  else
    CONDA_PKGS_DIRS=$downloads "$installer" create --yes --prefix "$prefix" \
      --override-channels "${arguments[@]}"
  fi
  rm -rf "$downloads"
}
