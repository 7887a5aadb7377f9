"""A scheme on finer and finer lattices, and on the images of one."""
