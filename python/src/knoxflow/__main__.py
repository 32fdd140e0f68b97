"""`python -m knoxflow` is `runner`."""

import os
import signal
import subprocess
import sys

from ._program import find

if __name__ == "__main__":
    command = [find(), *sys.argv[1:]]
    if os.name == "posix":
        os.execv(command[0], command)
    signal.signal(signal.SIGINT, lambda *_: None)  # the console tells the program itself
    sys.exit(subprocess.call(command))
