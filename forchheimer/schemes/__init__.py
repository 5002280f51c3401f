"""How a problem becomes discrete: its assembly, and its reconstruction of the flux.

choice.py picks a scheme once. forms/ has Firedrake assemble the weak form, for any law on any mesh.
simplices/ and blocks/ give the same numbers from array kernels, and can reconstruct a flux.
"""
