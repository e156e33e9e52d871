"""The solution by separation of variables, and its substitution back."""

from asymptotics import derive
from asymptotics.core.files import print_in_utf8

print_in_utf8()

derivation = derive()
print(derivation.section("solution"))

print("\nChecked by substitution:")
for statement in derivation.checks:
    print(" ", statement)
