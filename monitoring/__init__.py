"""What operators see of a running venue."""
