"""`reduce`: from lattice equations to closed equations for the amplitudes that the user names."""
