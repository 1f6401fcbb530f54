"""``python -m metabook`` is the same as ``metabook``."""

from metabook.cli import main

if __name__ == "__main__":
    main()
