"""The figures that the venue promises. Run them with `make bench`."""
