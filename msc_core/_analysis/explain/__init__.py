"""Why a circuit fails: witnesses, error budgets, semiwebs, the S proxy and response tables. See docs/explain.md."""

PARTS = ("witness", "budget", "proxy", "escape")
