"""How kernels become machine code, and the processor's instructions that they use.

A kernel must suit both the fast pipeline and Numba's own:

- Only a constant index counts from the end. `NUMBA_BOUNDSCHECK=1`, with a `NUMBA_CACHE_DIR` of its own, raises for any
  other that is out of range. Index by an enum's `.value`.
- A row or a slice does not keep its table alive, so an entry writes into its caller's arrays and returns none.
- There is no `with`, closure or `literal_unroll`, and `min` and `max` take numbers, not sequences.

The disk cache is keyed on the pipeline and on the source of every module that a kernel imports, so an edit never leaves
it stale. Processes take turns at it, and compile a damaged file again.
"""
