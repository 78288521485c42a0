"""Who plays in a study: the agents under their labels, the training runs that count as one, and the baseline."""

import glob
import os
import re
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from obenv.errors import InputError
from obenv.evaluation.loading.built_in import BUILT_IN
from obenv.evaluation.loading.notation import listed, name_and_options
from obenv.evaluation.loading.registry import AgentLike, AgentSpec, find_agent
from obenv.evaluation.studies.design import REFERENCE_COLUMNS

Agents = str | Iterable[AgentLike] | Mapping[str, AgentLike] | AgentLike

_RESERVED = (*BUILT_IN, *REFERENCE_COLUMNS)
_LABELLED = re.compile(r"([^=\[\]/\\:*?]+?)\s*=\s*(.+)", re.DOTALL)


def agents_of(agents: Agents) -> list[AgentSpec]:
    """Finds `agents`: names with commas between, a list of names or objects, or a mapping of labels to either.

    A name may have a label, as in "ppo=model.zip". Training runs are a list or a pattern under one label, or a label
    that is repeated. Each run is one of the result, and they share their `name`.
    """
    return [run for _, runs in _found(agents) for run in runs]


def with_baseline(agents: Agents, baseline: AgentLike | None) -> tuple[list[AgentSpec], str | None]:
    """Finds `agents`, and `baseline` too unless it is one of them or one's label. Also returns the baseline's name."""
    found = _found(agents)
    players = [run for _, runs in found for run in runs]
    if baseline is None:
        return players, None
    text = _text(baseline)
    if any(player.name == text for player in players):
        return players, text
    for given, runs in found:
        if any(each is baseline or (text is not None and _text(each) == text) for each in given):
            return players, runs[0].name
    added = agents_of({"baseline": baseline} if _is_several(baseline) else [baseline])
    return players + added, added[0].name


def _found(agents: Agents) -> list[tuple[list[AgentLike], list[AgentSpec]]]:
    """For each agent, what was given for it, and its runs."""
    found = []
    objects = Counter[str]()
    for label, given in _entries(agents):
        if label is not None:
            found.append((given, _labelled(label, given)))
            continue
        agent = find_agent(given[0])
        if not isinstance(given[0], str | os.PathLike | AgentSpec):
            # A built-in name promises the built-in agent, so an object never has one.
            objects[agent.name] += 1
            copy = objects[agent.name] + (agent.name in _RESERVED)
            agent = replace(agent, name=agent.name if copy == 1 else f"{agent.name}-{copy}")
        found.append((given, [agent]))
    return found


def _entries(agents: Agents) -> list[tuple[str | None, list[AgentLike]]]:
    """Each agent's label, if it has one, and all that was given under it."""
    if isinstance(agents, Mapping):
        return [(str(label), [given]) for label, given in agents.items()]
    if isinstance(agents, str):
        agents = listed(agents, "--agents")
    entries: list[tuple[str | None, list[AgentLike]]] = []
    labelled: dict[str, list[AgentLike]] = {}
    for each in agents if _is_several(agents) else [agents]:
        if _is_several(each):
            raise InputError('training runs need a label, as in {"rule": "rule", "ppo": [first, second]}')
        label, given = _label_and_agent(each)
        if label is None:
            entries.append((None, [given]))
        elif label in labelled:
            labelled[label].append(given)
        else:
            labelled[label] = [given]
            entries.append((label, labelled[label]))
    return entries


def _label_and_agent(given: AgentLike) -> tuple[str | None, AgentLike]:
    """A file called `lr=0.1.zip` is that file, and a pattern without a label is its own."""
    match = _LABELLED.fullmatch(given) if isinstance(given, str) else None
    if match and not _files(given):
        return match[1], match[2]
    return _text(given) if _is_pattern(given) else None, given


def _labelled(label: str, given: list[AgentLike]) -> list[AgentSpec]:
    if label in _RESERVED and list(map(_text, given)) != [label]:
        raise InputError(f"{label!r} is a built-in name; give this agent another")
    runs = [run for each in given for run in _runs(each)]
    if not runs:
        raise InputError(f"agent {label!r} has no training runs")
    if len(runs) == 1:
        return [replace(find_agent(runs[0]), name=label)]
    names = [_text(run) or "" for run in runs]
    if "" in names or len(set(names)) < len(names):
        names = [f"run {number}" for number in range(1, len(runs) + 1)]
    return [replace(find_agent(run), name=label, run=name) for run, name in zip(runs, names, strict=True)]


def _runs(given: AgentLike) -> list[AgentLike]:
    if _is_several(given):
        return [run for each in given for run in _runs(each)]
    if not _is_pattern(given):
        return [given]
    if files := _files(os.fspath(given)):
        return list(files)
    raise InputError(f"no file or folder matches {os.fspath(given)!r}")


def _files(text: str) -> list[str]:
    """What the path or pattern `text` names, each with the options that follow in `text`."""
    if os.path.exists(text):
        return [text]
    path = name_and_options(text)[0]
    pattern = path.replace("[", "[[]")
    return [file + text[len(path) :] for file in sorted(glob.glob(pattern) or glob.glob(f"{pattern}.zip"))]


def _is_pattern(given: AgentLike) -> bool:
    text = _text(given)
    return text is not None and not os.path.exists(text) and any(sign in name_and_options(text)[0] for sign in "*?")


def _is_several(given: Any) -> bool:
    return isinstance(given, Iterable) and not isinstance(given, str | Mapping) and not hasattr(given, "act")


def _text(given: AgentLike) -> str | None:
    return os.fspath(given) if isinstance(given, str | os.PathLike) else None
