"""Starts the command line, and ends it."""

import atexit
import gc
import os
import sys


def main() -> None:
    gc.disable()  # until the libraries are loaded, which it would slow
    from forchheimer.cli import app

    try:
        app(prog_name="forchheimer")
    except SystemExit as end:
        if (mpi := sys.modules.get("mpi4py.MPI")) and isinstance(end.code, int):
            # Taking Firedrake's modules apart one by one is slower than a small solve.
            atexit._run_exitfuncs()
            if not mpi.Is_finalized():
                mpi.Finalize()
            sys.stdout.flush()
            sys.stderr.flush()
            os._exit(end.code)
        raise


if __name__ == "__main__":
    main()
