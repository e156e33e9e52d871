"""`dispersion`: the plane waves of the linearised equations."""
