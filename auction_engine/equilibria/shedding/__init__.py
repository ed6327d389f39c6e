"""The rolling-horizon stochastic equilibrium with load shedding."""
