"""The annealing moves. catalogue.py lists them, and docs/solver.md says how to add one.

A move edits sequences or bounds and returns whether it has something to try. It need not be feasible, nor clean up
after itself: the trial prices what it left, and undoes all of it unless it is accepted.
"""
