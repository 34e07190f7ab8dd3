"""JuPedSim's web scenarios."""
