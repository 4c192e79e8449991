"""The analyst's durable state. Replicas share nothing else."""
