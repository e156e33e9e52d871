"""From the lattice to the continuum: the map, the assumed scalings, and one equation order by order."""

from asymptotics import LatticeModel, derive
from asymptotics.continuum import to_source
from asymptotics.core.files import print_in_utf8

print_in_utf8()

derivation = derive()
print(derivation.section("map", "assume"), end="\n\n")

# The engine is the one that any model uses. Hand it the momentum equation that the generator gave.
model = LatticeModel(
    small="epsilon",
    indices=["i", "j"],
    parameters=["omega", "gamma"],
    unknowns=["V", "Z"],
    coordinates={name: to_source(derivation[f"map.{name}"].right) for name in "xy"},
    fields={"V[i,j]": "epsilon*V", "Z[i,j]": "Z"},
    equations={"momentum": to_source(derivation["lattice.pp"].equation)},
)
expansion = model.expand(through=5)
print(expansion)
print(model.verify(expansion))
