# conda env update --name forchheimer --file environment/conda-linux.yml
# The Linux wheels of Gmsh and Netgen link against these, even without a screen.
channels:
  - conda-forge
dependencies:
  - libgl
  - libglu
  - xorg-libxcursor
  - xorg-libxft
  - xorg-libxinerama
