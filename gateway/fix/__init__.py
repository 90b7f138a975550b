"""The FIX session layer: bytes in, bytes out. It does no I/O and knows no venue."""
