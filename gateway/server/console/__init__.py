"""The console: what its pages show, as read-only routes."""
