"""The command `kinopt`."""

import signal
import sys

from . import _native


def main() -> None:
    # The command line has its own way with Ctrl-C.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    sys.exit(_native.main(["kinopt", *sys.argv[1:]]))


if __name__ == "__main__":
    main()
