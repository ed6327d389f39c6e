"""Priority pricing, adequacy, the capacity demand curve and the aggregator's books."""
