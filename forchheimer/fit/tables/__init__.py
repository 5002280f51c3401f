"""What a table of measurements means."""
