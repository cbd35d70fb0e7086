"""`python -m msc_core` is the msc-compare command."""

from msc_core._cli import main

if __name__ == "__main__":
    raise SystemExit(main())
