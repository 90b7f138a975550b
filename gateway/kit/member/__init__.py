"""The conformance test of a member's own FIX application."""
