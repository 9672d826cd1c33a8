"""The optical stack: scan, pick and invert."""
