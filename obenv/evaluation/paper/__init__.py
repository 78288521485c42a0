"""The paper's figures, and the study that reproduces them."""
