"""Fixtures that many tests use."""

import sys
from types import SimpleNamespace

import pytest
from hypothesis import HealthCheck, Phase, settings

from obenv.cli import main

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
    phases=[Phase.explicit, Phase.generate],  # shrinking a whole warehouse takes many minutes
)
settings.load_profile("seeded")


@pytest.fixture
def cli(capsys, monkeypatch, tmp_path):
    """Runs `obenv` in this process, in an empty folder. Any exception that would be a traceback fails the test."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))

    def run(*arguments, status=0):
        monkeypatch.setattr(sys, "argv", ["obenv", *map(str, arguments)])
        with pytest.raises(SystemExit) as ended:
            main()
        out, err = capsys.readouterr()
        assert (ended.value.code or 0) == status, err
        return SimpleNamespace(out=out, err=err)

    return run


@pytest.fixture
def played(monkeypatch):
    """Runs studies' tasks in this process, which saves starting workers. Lists each episode's agent and seed."""
    from obenv.evaluation.studies import study
    from obenv.workers.tasks import attempt

    episodes = []

    def run_here(jobs, workers, ray):
        for job in jobs:
            if job.agent is not None:
                episodes.append((job.agent.name, job.seed))
            yield job, attempt(job.task)

    monkeypatch.setattr(study, "_run_jobs", run_here)
    return episodes


@pytest.fixture
def forget_modules(tmp_path):
    """After the test, forgets the modules imported from its folder, so that the next test can use their names."""
    yield
    for name, module in list(sys.modules.items()):
        if str(getattr(module, "__dict__", {}).get("__file__")).startswith(str(tmp_path)):
            del sys.modules[name]
