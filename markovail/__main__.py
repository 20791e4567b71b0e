"""`python -m markovail` is the `markovail` command."""

import sys

from markovail.cli import main

if __name__ == "__main__":
    sys.exit(main())
