"""What a solved case leaves behind: a summary, VTK files and plots."""
