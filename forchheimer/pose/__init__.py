"""A case in, a mesh and a problem out, with a record of what was changed on the way.

load.py reads and checks a case, domain/ prepares its mesh, wells/ chooses a model for each well,
and places/ makes the cells follow those. Only problem/, which states the equation, needs Firedrake.
"""
