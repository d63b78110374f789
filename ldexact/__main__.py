"""``python -m ldexact``."""

from ldexact.cli import main

if __name__ == "__main__":
    main()
