"""Many runs: `design` lists them, `local` or `cluster` runs them, `ledger` keeps them."""
