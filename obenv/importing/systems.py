"""The shops and ERP systems whose exports are recognised. Their words are in `words/systems.toml`."""

from collections.abc import Iterable
from dataclasses import dataclass, field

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


SYSTEMS = {name: System(name, **keys) for name, keys in load("systems").items()}
AMAZON = SYSTEMS["Amazon"]
SAP = SYSTEMS["SAP"]
OTHER = System("")

_BY_MARK = [(set(system.marks.split()), system) for system in SYSTEMS.values()]


def recognise(headings: Iterable[str]) -> System:
    """The system that writes these plain `headings`, or `OTHER`."""
    return next((system for marks, system in _BY_MARK if not marks.isdisjoint(headings)), OTHER)
