"""Other people's formats in, arrays out. Nothing here imports Firedrake."""
