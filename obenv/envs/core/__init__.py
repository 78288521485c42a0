"""What every face has: episodes, seeds, rewards and the view."""
