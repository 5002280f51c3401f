"""The article and its supplement, each in Markdown and as a self-contained HTML page."""
