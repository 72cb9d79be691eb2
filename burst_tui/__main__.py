import sys

from burst_tui.cli import main

sys.exit(main())
