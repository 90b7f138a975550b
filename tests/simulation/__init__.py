"""A seeded simulation of the real engine and journal. Start at actions.py."""
