"""Fields, probes and checkpoints."""
