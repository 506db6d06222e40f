"""One material point along a load history."""
