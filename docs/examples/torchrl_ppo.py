"""TorchRL: PPO with a masked categorical policy. Needs the extra `torchrl`.

python torchrl_ppo.py [STEPS]
"""

import sys

import torch
from tensordict.nn import TensorDictModule, TensorDictSequential
from torchrl.data import Binary, Composite
from torchrl.envs import GymEnv, default_info_dict_reader
from torchrl.modules import MLP, MaskedCategorical, ProbabilisticActor, ValueOperator
from torchrl.objectives import ClipPPOLoss
from torchrl.objectives.value import GAE

ROLLOUT = 2048
steps = int(sys.argv[1]) if len(sys.argv) > 1 else 100_000
torch.manual_seed(0)

env = GymEnv("obenv:obenv/Warehouse-v1", categorical_action_encoding=True, control="trips", reward="relative")
choices = env.action_spec.space.n
mask_spec = Composite(action_mask=Binary(choices, dtype=torch.int8))
env.set_info_dict_reader(default_info_dict_reader(["action_mask"], spec=mask_spec))
env.set_seed(3_000_000)  # lower seeds are kept for reporting and selection

size = env.observation_spec["observation"].shape[-1]
scores = TensorDictSequential(
    TensorDictModule(MLP(size, choices, num_cells=[64]), ["observation"], ["logits"]),
    TensorDictModule(lambda mask: mask.bool(), ["action_mask"], ["mask"]),
)
actor = ProbabilisticActor(scores, ["logits", "mask"], distribution_class=MaskedCategorical, return_log_prob=True)
critic = ValueOperator(MLP(size, 1, num_cells=[64]))
add_advantages = GAE(gamma=1.0, lmbda=0.95, value_network=critic, average_gae=True)
losses = ClipPPOLoss(actor, critic)
optimiser = torch.optim.Adam(losses.parameters(), 3e-3)

for done in range(0, steps, ROLLOUT):
    with torch.no_grad():
        rollout = add_advantages(env.rollout(ROLLOUT, actor, break_when_any_done=False))
    assert rollout["action_mask"].gather(1, rollout["action"][:, None]).all()
    for _ in range(16):
        loss = losses(rollout)
        optimiser.zero_grad()
        (loss["loss_objective"] + loss["loss_critic"] + loss["loss_entropy"]).backward()
        optimiser.step()
    print(f"{done + ROLLOUT:>7} steps: mean reward {rollout['next', 'reward'][rollout['next', 'done']].mean():.3f}")
