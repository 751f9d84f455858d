"""The planning rules as plain functions, and the one plan editor. The audit is written apart on purpose."""
