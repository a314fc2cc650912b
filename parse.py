"""The same as `vnparse parse`. Try --help."""

import sys

from vnparse.cli import main

if __name__ == "__main__":
    sys.exit(main(["parse", *sys.argv[1:]]))
