"""`neural`: a network that plays any warehouse from the raw state."""
