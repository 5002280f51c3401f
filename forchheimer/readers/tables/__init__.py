"""Tables in CSV files and workbooks. All become sheets of text, whose numbers are read alike."""
