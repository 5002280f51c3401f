"""What a case makes of its mesh: boundaries, walls, removed cells, and places for sources."""
