"""`python -m dcfunm` is the `dcfunm` command."""

import sys

from dcfunm.cli import main

if __name__ == "__main__":
    sys.exit(main())
