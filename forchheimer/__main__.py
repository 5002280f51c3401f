from forchheimer.cli import app

app(prog_name="forchheimer")
