"""Makes the cells follow the wells and the observations, and gives each of those its cells."""
