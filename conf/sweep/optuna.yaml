# @package _global_
defaults:
  - override /hydra/sweeper: optuna

hydra:
  sweeper:
    direction: maximize
    n_trials: 20
    n_jobs: 2  # trials proposed at a time
    max_failure_rate: 1.0
    sampler:
      seed: 1  # so that the same command proposes the same trials, and resumes them
