"""The model made ready for the solver: background, carriers, harmonics and linear part."""
