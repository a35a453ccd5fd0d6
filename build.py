"""Regenerate generated/ from specs/: python build.py [NAME...] [--check]."""

import sys
from pathlib import Path

try:
    from nullcline.cli.main import main
except ImportError:
    sys.exit("nullcline is not installed. In this folder, run: pip install -e .")

if __name__ == "__main__":
    sys.exit(main(["build", "--project", str(Path(__file__).parent), *sys.argv[1:]]))
