"""From the rules of a stochastic model to its generator, its equations for averages and its law of transport."""
