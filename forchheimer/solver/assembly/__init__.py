"""The two ways to assemble a discrete problem: Firedrake's forms, and faster array kernels."""
