"""What the environments that step in compiled code share: a pool of states, and its single and vector forms."""
