"""The shops and ERP systems whose exports are recognised. Their words are in `words/systems.toml`."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from obenv.importing.cells import plain
from obenv.importing.words import load


@dataclass(frozen=True)
class System:
    """What is special about one system's exports.

    Attributes:
        name: As the summary shows it.
        marks: Headings, any one of which gives the system away.
        headings: For each role, the system's own headings, the best first. They are tried before the usual ones.
        misleading: Usual headings that mean something else here.
        statuses: The statuses that have a meaning of their own here, each with a usual word for it.
        whole_order: Roles whose value is the order's, on whichever of its lines it stands.
    """

    name: str
    marks: str = ""
    headings: dict[str, str] = field(default_factory=dict)
    misleading: str = ""
    statuses: dict[str, str] = field(default_factory=dict)
    whole_order: str = ""


_SYSTEMS = [System(name, **keys) for name, keys in load("systems").items()]


def system_of(header: Iterable[str]) -> System:
    """The system that wrote a table with this `header`. One that is not known has no name."""
    headings = set(map(plain, header))
    return next((system for system in _SYSTEMS if not headings.isdisjoint(system.marks.split())), System(""))
