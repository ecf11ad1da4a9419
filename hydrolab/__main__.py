"""`python -m hydrolab` is the `hydrolab` command."""

from hydrolab.cli import main

raise SystemExit(main())
