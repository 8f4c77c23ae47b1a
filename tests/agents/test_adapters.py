import gymnasium as gym
import numpy as np
import pytest
import torch
from sb3_contrib import QRDQN, MaskablePPO, RecurrentPPO
from stable_baselines3 import A2C, DQN, PPO
from stable_baselines3.common.env_util import make_vec_env
from stable_baselines3.common.vec_env import SubprocVecEnv, VecNormalize

import agents
import exact_dp
from radiology_env import InputError, StateBatch, case_study
from tests.support import small, small_department

ID, DAY = "RadiologyCT-v0", case_study()
DEPARTMENT = "RadiologyCTDepartment-v0"
each_id = pytest.mark.parametrize("env_id", [ID, "RadiologyCTVaried-v0", DEPARTMENT])
SHORT = {"n_steps": 64, "batch_size": 64, "n_epochs": 1}


def assert_acts_like(policy, act, **keywords):
    env = gym.make(ID, **keywords)
    observation, info = env.reset(seed=0)
    for _ in range(41):
        action = act(observation, info["action_mask"])
        assert policy(StateBatch(DAY, [info["state"]]))[0] == action
        observation, _, _, _, info = env.step(action)


@pytest.mark.parametrize("observation", ["features", "counts"])
@pytest.mark.parametrize(
    ("algorithm", "settings"), [(MaskablePPO, SHORT), (PPO, SHORT), (A2C, {}), (DQN, {}), (QRDQN, {})]
)
@pytest.mark.filterwarnings("error::UserWarning")
def test_stock_models_train_on_the_env_and_are_scored_as_they_act(tmp_path, algorithm, settings, observation):
    model = algorithm("MlpPolicy", gym.make(ID, observation=observation), seed=0, **settings).learn(128)
    model.save(tmp_path / "model.zip")

    def act(seen, mask):
        return model.predict(
            seen, deterministic=True, **({"action_masks": mask} if algorithm is MaskablePPO else {})
        )[0]

    for policy in (agents.from_sb3(model), agents.load(tmp_path / "model.zip")):
        assert_acts_like(policy, act, observation=observation)


@pytest.mark.parametrize(("env_id", "keywords"), [(ID, {}), (DEPARTMENT, {"department": small_department()})])
def test_maskable_ppo_trains_in_spawned_workers_and_keeps_to_the_masks(env_id, keywords):
    day = keywords.get("department", DAY)
    env = gym.make(env_id, **keywords)  # compile here, so that the worker need not
    env.reset()
    env.step(0)
    envs = make_vec_env(
        f"radiology_env:{env_id}",
        1,  # each worker takes seconds to import torch
        vec_env_cls=SubprocVecEnv,
        vec_env_kwargs={"start_method": "spawn"},
        env_kwargs={"invalid_action": "raise", **keywords},
    )
    model = MaskablePPO("MlpPolicy", envs, seed=0, **SHORT).learn(128)
    envs.close()
    greedy, sampled = (
        exact_dp.evaluate(day, agents.from_sb3(model, deterministic=each)) for each in (True, False)
    )
    assert greedy.invalid_action_rate == sampled.invalid_action_rate == 0
    # Barely trained, its distribution is still close to uniform.
    uniform = agents.from_function(lambda _, masks: masks / masks.sum(axis=1, keepdims=True))
    assert sampled.expected_cost == pytest.approx(exact_dp.evaluate(day, uniform).expected_cost, rel=0.03)


@pytest.mark.parametrize("algorithm", [PPO, DQN])
def test_vec_normalize_statistics_are_applied(tmp_path, algorithm):
    envs = VecNormalize(make_vec_env(ID, 1))
    model = algorithm("MlpPolicy", envs, seed=0, **(SHORT if algorithm is PPO else {})).learn(128)
    model.save(tmp_path / "model.zip")
    loaded = algorithm.load(tmp_path / "model.zip")
    for policy in (agents.from_sb3(model), agents.from_sb3(loaded, vec_normalize=envs)):
        assert_acts_like(
            policy, lambda seen, _: model.predict(envs.normalize_obs(seen), deterministic=True)[0]
        )
    with pytest.raises(InputError, match="VecNormalize"):
        agents.from_sb3(loaded)


@each_id
@pytest.mark.parametrize("dict_observation", [False, True])
def test_a_zip_needs_its_statistics_just_when_its_observations_were_normalised(
    tmp_path, env_id, dict_observation
):
    network = "MultiInputPolicy" if dict_observation else "MlpPolicy"
    for normalised in (False, True):
        envs = agents.make_vec_env(env_id, 4, dict_observation=dict_observation)
        model = PPO(network, VecNormalize(envs, norm_obs=normalised), seed=0, **SHORT).learn(1)
        model.save(tmp_path / f"{normalised}.zip")
    agents.load(tmp_path / "False.zip")
    with pytest.raises(InputError, match="--vec-normalize"):
        agents.load(tmp_path / "True.zip")


def test_statistics_that_are_missing_or_anothers_give_no_score(command):
    day = small_department(outpatients={}, overtime_until=None)
    for name, normalised in (("plain", False), ("scaled", True)):
        envs = VecNormalize(agents.make_vec_env(DEPARTMENT, 4, department=day), norm_obs=normalised)
        PPO("MlpPolicy", envs, seed=0, **SHORT).learn(1).save(f"{name}.zip")
        envs.save(f"{name}.pkl")
    for model in (PPO.load("scaled.zip"), PPO.load("scaled.zip", env=envs.venv)):
        with pytest.raises(InputError, match="no score without"):
            agents.from_sb3(model)
    for model, statistics in (("plain.zip", "scaled.pkl"), ("scaled.zip", "plain.pkl")):
        with pytest.raises(InputError, match="another's"):
            agents.load(model, vec_normalize=statistics)
    day.save("day.toml")
    flags = ["--department", "day.toml", "--vec-normalize", "none", "--vec-normalize", "scaled.pkl"]
    scores = command.json("compare", "plain.zip", "scaled.zip", *flags)["policies"]
    gap = next(each["gap"] for each in scores if each["name"] == "plain.zip")
    assert gap == pytest.approx(exact_dp.evaluate(day, agents.load("plain.zip")).gap)


def test_statistics_are_taken_from_the_command_or_found_where_the_zoo_keeps_them(command, tmp_path):
    envs = VecNormalize(agents.make_vec_env(ID, 4))
    model = PPO("MlpPolicy", envs, seed=0, **SHORT).learn(1)
    gap, run = exact_dp.evaluate(DAY, agents.from_sb3(model)).gap, tmp_path / f"{ID}_1"
    (run / ID).mkdir(parents=True)
    model.save(saved := run / "best_model.zip")
    envs.save("statistics.pkl")
    assert "--vec-normalize" in command.error("evaluate", saved)
    assert command.json("evaluate", saved, "--vec-normalize", "statistics.pkl")["gap"] == gap
    envs.save(run / ID / "vecnormalize.pkl")
    assert command.json("evaluate", saved)["gap"] == gap


@pytest.mark.parametrize("algorithm", [DQN, PPO])
@pytest.mark.parametrize("weight", [np.nan, 1e38])
def test_a_model_with_weights_or_outputs_that_are_not_finite_gets_no_score(algorithm, weight):
    model = algorithm("MlpPolicy", gym.make(ID))
    for weights in model.policy.parameters():
        weights.data.fill_(weight)
    with pytest.raises(InputError, match="finite"):
        exact_dp.evaluate(DAY, agents.from_sb3(model))


@pytest.mark.parametrize("day", [DAY, small_department()], ids=["scenario", "department"])
@pytest.mark.parametrize("one_key", [False, True])
def test_a_policy_that_samples_is_told_to_return_probabilities(day, one_key):
    coins = np.random.default_rng(0)

    def draw(_, masks):
        return ((np.random.default_rng(0) if one_key else coins).random(masks.shape) * masks).argmax(axis=1)

    policy = agents.from_function(draw)
    for verb in (exact_dp.evaluate, exact_dp.regret_map):
        with pytest.raises(InputError, match="Return its action probabilities"):
            verb(day, policy)
    assert exact_dp.simulate(day, policy, 10, seed=0).cost.min() > 0


@each_id
def test_independent_seeds_share_no_days(env_id):
    def days(seed, independent):
        envs = agents.make_vec_env(env_id, 8, seed=seed, independent_seeds=independent)
        envs.reset()
        return set(map(tuple, np.array([envs.step(np.ones(8, int))[1] for _ in range(40)]).T))

    assert len(days(0, False) & days(1, False)) == 7
    assert not days(0, True) & days(1, True)


def test_models_that_do_not_fit_are_refused():
    for env in (gym.make("CartPole-v1"), gym.make(ID, scenario=small(capacity=[3, 2, 3]))):
        with pytest.raises(ValueError, match="do not fit"):
            exact_dp.evaluate(DAY, agents.from_sb3(PPO("MlpPolicy", env)))
    with pytest.raises(ValueError, match="recurrent"):
        agents.from_sb3(RecurrentPPO("MlpLstmPolicy", gym.make(ID)))


def test_any_function_of_observations_and_masks_is_a_policy():
    first = agents.from_function(
        lambda _, masks: torch.as_tensor(masks).float().requires_grad_().argmax(dim=1)
    )
    assert exact_dp.evaluate(DAY, first) == exact_dp.evaluate(DAY, agents.heuristic("P2"))
    late = agents.from_function(lambda counts, _: 3 * (counts[:, 0] > 19), observation="counts")
    assert exact_dp.evaluate(DAY, late).expected_cost == pytest.approx(381.687553)


@pytest.mark.parametrize("env_id", [ID, DEPARTMENT])
def test_the_vec_env_behaves_as_sb3s_own(env_id):
    native, dummy = agents.make_vec_env(env_id, 3, seed=5), make_vec_env(env_id, 3, seed=5)
    assert (native.reset() == dummy.reset()).all()
    for step in range(200):
        assert (
            np.stack(native.env_method("action_masks")) == np.stack(dummy.env_method("action_masks"))
        ).all()
        ours, theirs = (envs.step(np.array([0, 1, step % native.action_space.n])) for envs in (native, dummy))
        np.testing.assert_equal(ours[:3], theirs[:3])
        for mine, other in zip(ours[3], theirs[3], strict=True):
            other.pop("TimeLimit.truncated"), mine.pop("TimeLimit.truncated", None)
            assert mine.pop("episode", {"r": 0})["r"] == pytest.approx(
                other.pop("episode", {"r": 0})["r"], abs=1e-2
            )
            np.testing.assert_equal(mine, other)


def test_the_gap_callback_logs_to_tensorboard_and_only_watches(tmp_path):
    from tensorboard.backend.event_processing.event_accumulator import EventAccumulator

    callback, costs = agents.exact_gap_callback(every=256), []
    for watcher, log in ((callback, str(tmp_path)), (None, None)):
        model = MaskablePPO("MlpPolicy", agents.make_vec_env(n_envs=4), seed=0, tensorboard_log=log, **SHORT)
        costs.append(
            exact_dp.evaluate(
                DAY, agents.from_sb3(model.learn(512, watcher), deterministic=False)
            ).expected_cost
        )
    assert costs[0] == costs[1]
    assert callback.history[-1] == (512, exact_dp.evaluate(DAY, agents.from_sb3(model)))
    logged = EventAccumulator(str(next(tmp_path.iterdir()))).Reload().Scalars("exact/gap")
    assert [event.value for event in logged] == pytest.approx([result.gap for _, result in callback.history])


def test_on_a_department_the_gap_callback_scores_or_estimates():
    exact, estimated = (agents.exact_gap_callback(10**6, estimate_days=days) for days in (None, 2000))
    envs = agents.make_vec_env(DEPARTMENT, 4, department=small_department())
    MaskablePPO("MlpPolicy", envs, seed=0, **SHORT).learn(256, [exact, estimated])
    assert estimated.history[-1][1].estimated_gap == pytest.approx(exact.history[-1][1].gap, rel=0.15)


def test_on_varied_days_the_gap_callback_needs_its_day():
    model = MaskablePPO("MlpPolicy", agents.make_vec_env("RadiologyCTVaried-v0", 2), seed=0, **SHORT)
    with pytest.raises(ValueError, match="scenario="):
        model.learn(1, callback=agents.exact_gap_callback())


def test_each_slot_of_the_vec_env_takes_its_own_options():
    envs, days = agents.make_vec_env("RadiologyCTVaried-v0", 2), [DAY, case_study("flight")]
    envs.set_options([{"scenario": day} for day in days])
    envs.reset()
    assert envs.get_attr("scenario") == days
