"""The hand-written planner: it drafts trips, offers changes to them, and offers batches to pickers."""
