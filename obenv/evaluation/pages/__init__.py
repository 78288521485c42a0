"""The report and the replay page."""
