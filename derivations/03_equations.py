"""The partial differential equations and their boundary conditions, by elimination."""

from asymptotics import derive

print(derive().section("bulk", "boundary"))
