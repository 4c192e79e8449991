"""What one replica holds in memory: its services, waiting agents, pending reports and metrics."""
