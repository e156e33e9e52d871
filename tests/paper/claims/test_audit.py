"""The audit finds the misprints, and notices a slip that is planted."""

import pytest

from asymptotics.paper.claims import audit

MISPRINTS = {
    "H", "mat-0", "collision", "wmat", "statsol-b", "statsol-c", "ssc-0", "ssc-4", "ssc-1", "sol-3", "sol-2",
    "flux-figure", "sol:4", "ZR",
}  # fmt: skip


def test_the_audit_finds_the_misprints(study):
    verdicts = {label: audit.verdict(label, study).verdict for label in audit.paper()}
    assert {label for label, verdict in verdicts.items() if verdict == "misprinted"} == MISPRINTS
    assert {verdicts[label] for label in ("sol:5", "T2", "J:8", "Z0-a", "ssb-discrete", "ssb-10", "T2b")} == {"holds"}


@pytest.mark.parametrize(
    ("label", "old", "new"),
    [
        ("cov0", "- C*At", "+ C*At"), ("equil", "omega^2", "omega"), ("ssb-5", "Z(2,0)", "Z(2,2)"),
        ("ssb-10", "T(0,2)", "T(0,-2)"),
        ("yderiv", "x^2 + f", "x^2 - f"), ("rule", "f*epsilon", "s*epsilon"), ("ssb-6", "2*gamma", "gamma"),
        ("ssc-3", "-J", "J"), ("T2", "sqrt(2)", "2"), ("Z0", "-2*J", "2*J"), ("ssb-T", "- gamma", "+ gamma"),
        ("T:5", "- 1", "+ 1"), ("aux-1", "= -", "= "), ("T2b", "delta_y^(1/2)", "delta_y"),
    ],
)  # fmt: skip
def test_the_audit_notices_a_planted_slip(study, label, old, new):
    entry = audit.paper()[label]
    printed = [entry["printed"]] if isinstance(entry["printed"], str) else entry["printed"]
    slipped = entry | {"printed": [text.replace(old, new) for text in printed]}
    assert audit.judge(label, slipped, study).verdict == "unresolved"


def test_the_audit_does_not_take_a_correction_on_trust(study):
    entry = audit.paper()["statsol-c"]
    assert audit.judge("", entry | {"mend": entry["mend"][:1]}, study).verdict == "unresolved"
    assert audit.judge("", entry | {"mend": [*entry["mend"], ["idle", "R*V", "1*R*V"]]}, study).verdict == "unresolved"
