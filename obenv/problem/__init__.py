"""What is simulated: scenario, calendar, orders, demand, picker tours and truck routes."""
