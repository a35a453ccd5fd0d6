"""`python -m nullcline`."""

import sys

from nullcline.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
