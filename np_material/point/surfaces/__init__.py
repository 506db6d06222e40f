"""The elastic domain and yield surfaces."""
