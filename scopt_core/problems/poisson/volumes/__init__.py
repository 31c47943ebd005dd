"""Z-stacks in single precision, with little memory and every core."""
