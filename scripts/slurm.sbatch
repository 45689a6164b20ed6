#!/usr/bin/env bash
# Untested on a real Slurm. From the checkout, with its environment active:
#   sbatch scripts/slurm.sbatch -m algo=rade,sade dim=30 store=$HOME/mlruns
#SBATCH --nodes=4 --ntasks-per-node=1 --exclusive --time=04:00:00
set -euo pipefail

RAY_AUTH_TOKEN=$(python -c 'import secrets; print(secrets.token_hex(32))')
export RAY_AUTH_TOKEN
head=$(hostname):6379

scripts/start-node --head --port 6379 --include-dashboard false &
until ray status --address "$head" >/dev/null 2>&1; do sleep 2; done
others=$((SLURM_JOB_NUM_NODES - 1))
if [ "$others" -gt 0 ]; then
  srun --nodes "$others" --ntasks "$others" --exclude "$SLURMD_NODENAME" scripts/start-node --address "$head" &
fi

python -m sweep "$@" ray.address="$head"
