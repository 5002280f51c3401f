"""Starts the command line."""

import gc
import os
import signal
import sys


def main() -> None:
    gc.disable()  # until the libraries are loaded, which it would slow
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    from forchheimer.cli import app

    app(prog_name="forchheimer")


if __name__ == "__main__":
    # `python -m` puts the working folder first, where a user's csv.py would be run as Python's.
    if not sys.flags.safe_path and sys.path[0] == os.getcwd():
        del sys.path[0]
    main()
