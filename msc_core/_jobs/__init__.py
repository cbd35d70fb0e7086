"""Running jobs: budgets, workers, Dask, the cache and progress. Nothing here knows any physics."""
