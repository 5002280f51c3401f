# The environment for x86-64 Linux. ./run creates it, and docs/installation.md gives the commands
# for doing so by hand. conda-forge has no Firedrake, so environment/compiled.txt adds it afterwards.
# ./run reads this file without a YAML parser: keep one entry on each line.
name: forchheimer
# "nodefaults" is left out, because `conda env create` in conda 26.7 takes it for a channel.
channels:
  - conda-forge
variables:
  # PyOP2 knows a compiler by its name, and does not know the long one that conda's mpicc calls.
  OMPI_CC: gcc
  # Without this, Open MPI warns that it cannot pair the IPv6 addresses of a single machine.
  OMPI_MCA_btl_tcp_disable_family: "6"
  # This transport adds a second to every start. It carries only one-sided messages.
  OMPI_MCA_btl: ^ofi
  # Parallelism is MPI's and Snakemake's; BLAS threads would fight them.
  OMP_NUM_THREADS: "1"
  # NumPy's temporary arrays then reuse their memory. These are the limits that glibc would grow to.
  MALLOC_MMAP_THRESHOLD_: "33554432"
  MALLOC_TRIM_THRESHOLD_: "67108864"
  # Packages in ~/.local would take the place of the pinned ones.
  PYTHONNOUSERSITE: "1"
dependencies:
  - python=3.12
  - pip=26.2.1
  - setuptools=84.0.0
  - wheel=0.48.0
  - packaging=25.0
  - cython=3.3.0
  - numpy=2.4.6
  - scipy=1.17.1
  - mpi4py=4.1.2
  - petsc=3.26.0=real_*
  - petsc4py=3.26.0
  - openmpi=5.0.11
  - hdf5=2.2.0
  - hypre=3.2.0
  # Firedrake is compiled when it is installed, and it compiles each form that it assembles.
  # GCC 15 and 16 compile some of those wrongly: see forchheimer/fem/compiler.py.
  - gcc=14.4.0
  - gxx=14.4.0
  - gfortran=14.4.0
  - binutils=2.46.1
  - cmake=4.4.4
  - ninja=1.13.2
  - pkg-config=0.29.2
  # The wheel of Gmsh links against these, even without a screen.
  - libgl=1.7.0
  - libglu=9.0.3
  - xorg-libxcursor=1.2.3
  - xorg-libxft=2.3.9
  - xorg-libxinerama=1.1.6
  - pip:
      # For building and running Firedrake
      - fenics-ufl==2026.2.0
      - firedrake-fiat==2026.10.0
      - firedrake-rtree==2026.3.0
      - islpy==2026.1
      - loopy==2025.2
      - petsctools==2026.1
      - pkgconfig==1.6.0
      - pyadjoint-ad==2026.10.0
      - pybind11==3.1.0
      - rtree==1.4.1
      - scikit-build-core==1.2.1
      # For the solver and the replication
      - beautifulsoup4==4.15.0
      - CoolProp==8.1.0
      - ezdxf==1.4.5
      - gmsh==4.15.2
      - Jinja2==3.1.6
      - latex2mathml==3.81.1
      - lazy-loader==0.6
      - markdown-it-py==4.4.0
      - matplotlib==3.11.2
      - mdit-py-plugins==0.8.0
      - meshio==5.3.5
      - netgen-mesher==6.2.2608
      - ngsPETSc==0.3.0
      - pandas==3.1.2
      - pillow==13.0.0
      - Pint==0.25.3
      - pydantic==2.14.4
      - pyshp==3.2.1
      - python-calamine==0.12.0
      - PyYAML==6.0.5
      - rasterio==1.5.2
      - rich==15.0.0
      - shapely==2.2.0
      - snakemake==9.27.2
      - snakemake-executor-plugin-slurm==2.8.0
      - tifffile==2026.12.12
      - tomlkit==0.15.3
      - typer==0.29.5
      - vtk==9.7.2
      - xlrd==2.0.2
      # For the manual
      - furo==2025.12.19
      - myst-parser==5.2.1
      - Sphinx==9.1.1
      # For the checks
      - build==1.6.1
      - hatchling==1.33.0
      - hypothesis==6.177.1
      - import-linter==2.18
      - mpi-pytest==2026.0
      - mypy==2.5.0
      - odfpy==1.4.1
      - openpyxl==3.1.5
      - opm==2026.4
      - psutil==7.2.2
      - pytest==9.2.0
      - pytest-xdist==3.9.0
      - ruff==0.17.8
      - XlsxWriter==3.3.7
      - xlwt==1.3.0
