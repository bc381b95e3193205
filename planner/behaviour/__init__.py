"""What to do about the traffic: which side to pass on, what to wait behind, and how fast to go."""
