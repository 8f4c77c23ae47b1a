# The RL Zoo's settings for rl_zoo_ppo.sh. "default" serves all three ids.
default:
  env_kwargs: { reward: avoidable }
  normalize: true
  policy: MlpPolicy
  n_timesteps: 200000
  n_envs: 32
  n_steps: 128
  batch_size: 512
  n_epochs: 5
  gamma: 1.0
  gae_lambda: 0.8
  learning_rate: lin_0.003
