"""The boundary conditions that the rules at an end give to a diffusive continuum equation.

Near an end, the means are the smooth solution of the bulk plus a layer that decays into the chain. That is put into
the equations for the means at the first few sites. The layer is eliminated with the small parameter kept, and only
then is the leading order taken, which leaves one condition for each amplitude. Start at `conditions.py`.
"""
