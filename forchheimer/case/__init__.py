"""What a case file means. Nothing here imports Firedrake."""
