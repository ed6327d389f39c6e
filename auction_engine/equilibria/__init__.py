"""Market equilibria, each solved as a convex QP and then checked against its players' own conditions."""
