"""Finding and removing the shots of another boat."""
