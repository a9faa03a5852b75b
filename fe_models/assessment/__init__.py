"""From what a run computed to its summary: the lives, the other blocks, and the warnings."""
