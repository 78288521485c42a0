"""The simulator: state in arrays and Numba kernels.

- A state is one byte array of named tables (`block`). A kernel gets it as one pointer, a copy is a copy of bytes, and a
  vector environment is a stack of them.
- Sets of orders are bit sets in order of urgency, with running counts beside them, so a step scarcely depends on the
  backlog.
- A vector of states outgrows the processor's cache, so each step fetches the next states' `busy` tables ahead.
- Kernels check no index. Values are checked where they enter: `Scenario`, `Instance`, and each environment's `step`.
- Kernels release the GIL and run on Python threads. Numba's own pools abort after a fork or under concurrent calls.
"""
