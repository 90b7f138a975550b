"""The wattgate command."""
