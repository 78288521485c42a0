"""The offline model and the bounds."""
