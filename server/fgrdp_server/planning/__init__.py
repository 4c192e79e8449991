"""What is worked out before anyone is asked: what a query needs, its quorum and its cost."""
