"""Working on several ranks: agreement, exchange, memory and the form cache."""
