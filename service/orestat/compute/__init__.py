"""The mathematics: arrays in, arrays out, with no I/O or state but the kernels' cache."""
