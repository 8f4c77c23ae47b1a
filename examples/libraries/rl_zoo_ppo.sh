#!/bin/sh
# The RL Zoo's PPO under VecNormalize, scored exactly. See docs/libraries.md.
set -eu
logs=$(mktemp -d)
trap 'rm -r "$logs"' EXIT

python -m rl_zoo3.train --algo ppo --env RadiologyCT-v0 --gym-packages radiology_env \
    --conf-file "$(dirname "$0")/rl_zoo_ppo.yml" --log-folder "$logs" \
    --seed 0 --num-threads 1 --device cpu --eval-freq -1 --verbose 0

# The statistics are in the folder RadiologyCT-v0 beside the zip, and are found there.
radiology-ct evaluate "$logs/ppo/RadiologyCT-v0_1/RadiologyCT-v0.zip"
