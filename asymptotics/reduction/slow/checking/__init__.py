"""The numerical check of a reduction. It shares the reading of the model with the solver, and none of its algebra."""
