"""What the experiments compute with: their problems, their runs and their measures."""
