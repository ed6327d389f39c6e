"""The equilibrium of the energy, reserve and capacity markets."""
