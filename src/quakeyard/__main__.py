"""`python -m quakeyard` is the `quakeyard` command."""

from quakeyard.cli.main import main

if __name__ == "__main__":
    main()
