"""The fast compiler's own tests need it. On another Numba its modules may not even import."""

from obenv.compiler.choice import COMPILER, FAST

collect_ignore = [] if COMPILER == FAST else ["fast"]
