"""`python -m windmap`."""

from windmap.cli import main

if __name__ == "__main__":
    main()
