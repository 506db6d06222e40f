"""The film model: its options, its tables and its pool of points."""
