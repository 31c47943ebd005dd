"""A complex image, seen by one coil or several. The variable is its two planes, Re and Im."""
