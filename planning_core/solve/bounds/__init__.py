"""Lower bounds, and proofs that a plan is optimal."""
