"""`python -m obenv` is the `obenv` command."""

from obenv.cli import main

if __name__ == "__main__":
    main()
