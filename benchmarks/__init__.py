"""Speed, memory and accuracy of the installed programs. Run as ``python -m benchmarks``."""
