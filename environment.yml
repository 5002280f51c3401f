# The toolchain for systems without apt. Activate it, and ./run builds Firedrake inside it.
# On Linux, add environment/conda-linux.yml: conda has no way to mark a package for one platform.
# Every Python package is pinned in environment/.
name: forchheimer
channels:
  - conda-forge
dependencies:
  - python=3.11
  - pip
  - c-compiler
  - cxx-compiler
  - fortran-compiler
  - make
  - cmake
  - ninja
  - pkg-config
  - flex
  - bison
  - git
  - openmpi
  - openblas
  - hdf5=*=mpi_openmpi*
  - mumps-mpi
  - scalapack
  - ptscotch
  - metis
  - suitesparse
  - libhwloc
  - zlib
