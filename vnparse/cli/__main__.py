"""`python -m vnparse.cli`, for where the `vnparse` command is not on the path."""

import sys

from vnparse.cli import main

sys.exit(main())
