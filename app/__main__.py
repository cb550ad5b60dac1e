"""`python -m sadzba` is the `sadzba` command."""

from sadzba.cli import main

if __name__ == "__main__":
    main(prog_name="sadzba")
