"""A native vector environment whose copies are all forks of one episode's present."""

from collections.abc import Sequence

from obenv.envs.batched.pool import Pool
from obenv.envs.batched.vector import CompiledVectorEnv
from obenv.envs.core.forks import Present
from obenv.envs.core.seeding import SEEDS, fork_seed
from obenv.envs.core.supply import Supply
from obenv.errors import InputError
from obenv.files.sources import Source, scenario_of
from obenv.sim.block import allocate_bytes


class Forks(CompiledVectorEnv):
    """`count` copies in which every episode begins at the present of `origin`, a pool of one slot.

    The first `reset` gives copy `i` the future of `fork(seed + i)`. Each later episode has a new future.
    `render_mode` and `threads` are as for any vector environment.
    """

    def __init__(self, origin: Pool, count: int, seed: int, render_mode: str | None, threads: int | None) -> None:
        self._first_seed = seed
        self._set_up(_ForkPool(origin, count, threads), render_mode)

    def _choose_seed(self, at: int, given: int | None) -> int:
        if given is None and not self._started:
            return (self._first_seed + at) % SEEDS
        return super()._choose_seed(at, given)


class _ForkPool(Pool):
    def __init__(self, origin: Pool, count: int, threads: int | None) -> None:
        vars(self).update(vars(origin))
        self._forked_number = origin.scenario_numbers().item()
        self._scenario = scenario_of(origin.source(0))
        # A copy, since the episode may go on while its forks still begin here.
        self._present = Present(origin.face.state(origin.slots[0].copy()), self._scenario)
        self._start = (origin.observations[0].copy(), origin.masks[0].copy(), origin._costs[0])
        self.slots = allocate_bytes(count, self._present.bytes)
        self._allocate_results(count, threads)

    @property
    def _restarts_in_python(self) -> bool:
        return True

    def use(self, supply: Supply, count: int) -> None:
        raise InputError("forks keep the scenario of the episode that they were forked from")

    def source(self, at: int) -> Source:
        return self._scenario

    def begin(self, slots: Sequence[int], seeds: Sequence[int]) -> None:
        for at, seed in zip(slots, seeds, strict=True):
            self.seeds[at] = fork_seed(seed)
            self.slots[at, : self._present.bytes] = self._present.future(self.seed(at)).buffer
            self.observations[at], self.masks[at], self._costs[at] = self._start
            self.rewards[at] = 0
            self.ended[at] = False
