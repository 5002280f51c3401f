"""The scheme on a box of blocks, with a flux from two-point finite volumes."""
