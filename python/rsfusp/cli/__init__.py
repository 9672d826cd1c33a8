"""What makes a program: parameters, self-documentation, errors and progress."""
