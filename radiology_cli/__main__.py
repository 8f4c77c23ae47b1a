"""Lets `python -m radiology_cli` stand for `radiology-ct`."""

from radiology_cli.main import main

if __name__ == "__main__":
    main()
