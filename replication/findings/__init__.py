"""Numbers derived from the results, which the claims, tables, figures and report share."""
