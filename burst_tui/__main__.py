import sys

from burst_tui.commands.cli import main

sys.exit(main())
