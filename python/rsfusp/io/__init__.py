"""Reading and writing: RSF, SEG-Y, pick files and tables."""
