"""Signal tools that the methods share."""
