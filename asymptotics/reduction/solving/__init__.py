"""The solver, which finds the fields and the amplitude equations order by order."""
