"""The solution by separation of variables, and its substitution back."""

from asymptotics import derive

derivation = derive()
print(derivation.section("solution"))

print("\nChecked by substitution:")
for statement in derivation.checks:
    print(" ", statement)
