"""The hand-written planner, which fills the menu. Its tuned numbers are in `parameters`, and the rule's in `weights`.

At a cutoff, the modules of `trips` work in this order:

1. `survey` counts the orders and the picking time.
2. `safe_plan` searches for the safe plan, and `trip_search` for changes to it.
3. `projection` prices each plan in its own interval, and `forecast` in later ones.
4. `promises` promises orders to the booked trucks, and `loading_times` chooses when they load.

For an idle picker, `picking.batch_rows` offers batches that keep those promises. Where time is short, they come from
`picking.short_tours`.
"""
