"""Between the engines and the user: choosing an engine, budgets, workers, checkpoints and the cache."""
