"""`python -m scopt_app` is the `scopt` command."""

import sys

from .cli import main

if __name__ == "__main__":
    sys.exit(main())
