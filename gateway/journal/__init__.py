"""The record of everything that happened, and the state rebuilt from it."""
