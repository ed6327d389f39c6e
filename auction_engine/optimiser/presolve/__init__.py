"""Makes a model smaller without losing any optimum."""
