"""Regulatory and trade reports, all read from the journal."""
