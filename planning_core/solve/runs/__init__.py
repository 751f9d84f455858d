"""Anneals each machine's sequence of runs with their quantities, and prices a move without a linear program."""
