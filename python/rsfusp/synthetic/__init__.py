"""Seeded demonstration surveys with their true answers."""
