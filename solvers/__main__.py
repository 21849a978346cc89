"""`python -m solvers`, the same program as `sunblock`."""

import sys

from solvers.commands.main import main

if __name__ == "__main__":
    sys.exit(main())
