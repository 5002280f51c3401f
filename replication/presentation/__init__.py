"""Tables, figures, the comparison and the report. They read results, and solve nothing."""
