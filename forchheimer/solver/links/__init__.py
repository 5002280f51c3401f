"""Links in the discrete problem: leaky boundaries, screens and wells."""
