"""The material as a compiled UMAT: the kernel itself, in a library that needs no Python."""
