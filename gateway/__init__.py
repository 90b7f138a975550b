"""The FIX gateway and the venue behind it."""
