"""What the problems whose solution is a picture share."""
