"""``python -m panelur.cli``."""

import sys

from panelur.cli import main

if __name__ == "__main__":
    sys.exit(main())
