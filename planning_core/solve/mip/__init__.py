"""HiGHS on the whole model, or on a window of it."""
