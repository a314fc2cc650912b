"""The same as `vnparse train`. Try --help."""

import sys

from vnparse.cli import main

if __name__ == "__main__":
    sys.exit(main(["train", *sys.argv[1:]]))
