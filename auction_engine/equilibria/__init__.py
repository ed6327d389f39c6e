"""Market equilibria, each solved as a convex quadratic programme and checked against its players' KKT conditions."""
