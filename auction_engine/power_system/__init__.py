"""One description of a power system, from tables, for adequacy, the demand curve and the equilibrium models."""
