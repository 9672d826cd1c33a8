"""One module of cases for each area. Every module here is found and run."""
