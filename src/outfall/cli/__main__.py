"""`python -m outfall.cli`, for where the `outfall` script is not on the path."""

from outfall.cli import main

if __name__ == "__main__":
    main()
