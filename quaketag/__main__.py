"""`python -m quaketag` is the `quaketag` command."""

from service.cli.app import main

if __name__ == "__main__":
    main()
