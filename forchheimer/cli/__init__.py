"""The `forchheimer` command. Firedrake is imported only once the input has been checked."""

from forchheimer.cli.app import app

__all__ = ["app"]
