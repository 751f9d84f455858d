"""Search for multi-level plants in which the only choice is which setups to make in which period."""
