"""Starts the command line."""

import gc


def main() -> None:
    gc.disable()  # until the libraries are loaded, which it would slow
    from forchheimer.cli import app

    app(prog_name="forchheimer")


if __name__ == "__main__":
    main()
