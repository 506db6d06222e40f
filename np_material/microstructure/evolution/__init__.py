"""Pictures of grain growth: a map whose boundaries are moved to give each grain its volume."""
