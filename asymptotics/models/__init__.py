"""`LatticeModel` and `Process`: the public faces, above the four engines."""
