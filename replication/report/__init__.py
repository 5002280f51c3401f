"""The report: an article in Markdown, and the same as one self-contained HTML page."""
