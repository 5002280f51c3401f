"""Chooses the model of each well from the flow around it, and estimates that model's error."""
