"""The pickers' side of the menu: the batches on offer, and the deadlines that they work to."""
