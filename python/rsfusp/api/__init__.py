"""The public functions: each turns what a user passes into what its method takes."""
