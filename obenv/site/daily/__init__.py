"""The daily plan: what to do now with the orders that are open."""
