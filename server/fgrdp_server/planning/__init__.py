"""What is worked out before anyone is asked: a query's form, its quorum and its cost."""
