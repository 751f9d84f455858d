"""From a schedule to the best plan that it allows."""
