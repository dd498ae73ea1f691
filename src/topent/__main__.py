"""`python -m topent` is the command `topent`."""

import sys

from topent._cli import main

if __name__ == "__main__":
    sys.exit(main())
