"""What stands behind `rsfusp.proj`: command lines, quoting and the builder for SCons."""
