"""All that Numba compiles. An edit in this folder compiles it again, so no kernel may inline code from outside."""
