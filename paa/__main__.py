"""`python -m paa`."""

import sys

from paa.cli import main

sys.exit(main())
