"""The callback keeps the checkpoint that is cheapest on selection seeds, and does not disturb training."""

import csv

import pytest
import torch
from sb3_contrib import MaskablePPO
from stable_baselines3.common.vec_env import VecNormalize

import obenv
from obenv.agents.training.vec_env import WarehouseVecEnv
from obenv.evaluation.callback import SelectionCallback

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("played")]

WHERE = {"scenario": "tiny", "seeds": range(2)}


def trained(callback=None):
    envs = VecNormalize(WarehouseVecEnv(4, obenv.MENU_ENV, control="trips", scenario="tiny"))
    model = MaskablePPO("MlpPolicy", envs, 0.02, n_steps=16, batch_size=64, n_epochs=2, seed=0)
    return model.learn(64 * 9, callback)


def test_the_cheapest_checkpoint_and_the_curve_are_kept(tmp_path):
    model = trained(SelectionCallback(tmp_path, 128, {"control": "trips"}, **WHERE))
    with open(tmp_path / "curve.csv", newline="") as file:
        curve = {int(row["steps"]): float(row["selection_cost"]) for row in csv.DictReader(file)}
    assert list(curve) == [0, 128, 256, 384, 512, 576]
    agents = {"kept": f"{tmp_path / 'model.zip'}[control=trips]", "last": obenv.make_agent(model, control="trips")}
    results = obenv.benchmark(agents, selection=True, bound=False, **WHERE)
    kept, last = (sum(row["cost_per_order"] for row in results if row["agent"] == name) / 2 for name in agents)
    assert (kept, last) == pytest.approx((min(curve.values()), curve[576]))
    assert kept < max(curve.values())
    undisturbed = trained().policy.state_dict()
    assert all(torch.equal(weights, undisturbed[name]) for name, weights in model.policy.state_dict().items())
    with pytest.raises(obenv.InputError, match="another run"):
        SelectionCallback(tmp_path)
