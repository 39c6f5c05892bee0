"""`python -m myoface`."""

from .cli.main import main

raise SystemExit(main())
