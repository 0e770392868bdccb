import sys

from islands_core.cli import main

sys.exit(main())
