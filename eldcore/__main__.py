import sys

from eldcore.cli import main

sys.exit(main())
