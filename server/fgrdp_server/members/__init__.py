"""Who is in the network: enrolments, sessions, keys and counts."""
