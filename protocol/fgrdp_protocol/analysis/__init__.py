"""What the analyst plans and estimates, from released values only. No agent loads it."""
