"""The program ``atomgrav``, which is the Rust library's own."""

import signal
import sys

from . import _native


def main() -> int:
    """Run it on this process's arguments and streams, and give its exit status."""
    # Python's handler only notes a Ctrl-C, for when the program has returned.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    return _native.run_command(sys.argv[1:])


if __name__ == "__main__":
    sys.exit(main())
