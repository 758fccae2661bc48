"""`python -m unsampled` is the `unsampled` command."""

import sys

from unsampled.cli import main

if __name__ == "__main__":
    sys.exit(main())
