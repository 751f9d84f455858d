"""The dual simplex that prices each trial. It knows a linear program, and nothing of plants."""
