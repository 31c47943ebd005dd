"""What the general machinery may ask about a kind of problem."""
