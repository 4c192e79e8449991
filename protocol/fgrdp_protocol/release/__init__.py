"""What a user checks and releases, with the proofs. Only this code is given her friends."""
