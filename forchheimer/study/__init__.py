"""What a user asks of a case: a solve to some accuracy, or a curve."""
