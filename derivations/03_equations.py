"""The partial differential equations and their boundary conditions, by elimination."""

from asymptotics import derive
from asymptotics.core.files import print_in_utf8

print_in_utf8()

print(derive().section("bulk", "boundary"))
