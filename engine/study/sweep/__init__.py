"""Many runs of one scene: `design` lists them, `workers` run them, `ledger` keeps them."""
