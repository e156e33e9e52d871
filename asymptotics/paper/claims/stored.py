"""results.json: writing a run, reading one back, and naming what has moved between two."""

import json
import math
from dataclasses import asdict, dataclass, fields
from pathlib import Path

from ...core.files import read_text
from ...core.kinds import Record
from ...errors import InputError
from .claim import Claim, agree

FORMAT = 1
MAX_BYTES = 10_000_000


@dataclass(frozen=True)
class Run:
    """The claims that were tested, the derived equations, and the versions that were used."""

    level: str
    claims: list[Claim]
    steps: list[Record]
    versions: dict[str, str]

    @property
    def failures(self) -> list[Claim]:
        """The claims that did not pass."""
        return [claim for claim in self.claims if not claim.passed]

    @property
    def passed(self) -> bool:
        """Whether every claim did."""
        return not self.failures

    @property
    def summary(self) -> str:
        """A line for each failure, and the count."""
        count = f"{len(self.claims) - len(self.failures)} of {len(self.claims)} claims passed."
        return "\n".join([*(f"FAILED {claim}" for claim in self.failures), count])

    def to_json(self) -> str:
        """The text of results.json."""
        record = {"format": FORMAT, "passed": self.passed, **asdict(self)}
        return json.dumps(record, indent=1, ensure_ascii=False, allow_nan=False) + "\n"

    @classmethod
    def load(cls, path: str | Path) -> "Run":
        """Read a stored run.

        Parameters
        ----------
        path
            Its results.json.

        Returns
        -------
        The run.

        Raises
        ------
        InputError
            If the file is damaged, or newer than this release.
        """
        text = read_text(Path(path), MAX_BYTES)
        try:
            record = json.loads(text)
            if not isinstance(record, dict) or type(record.get("format")) is not int or record["format"] < 1:
                raise ValueError("it has no format version")
            if record["format"] <= FORMAT:
                return _validated(record)
        except KeyError as error:
            raise InputError(f"{path} is damaged, or is no results file: {error} is missing") from None
        except (ValueError, TypeError, AttributeError, RecursionError) as error:
            raise InputError(f"{path} is damaged, or is no results file: {error}") from None
        raise InputError(
            f"{path} has format {record['format']}, and this release reads up to {FORMAT}. Upgrade asymptotics."
        )

    def moved_from(self, stored: "Run") -> dict[str, str]:
        """Compare with a stored run: equations symbolically, and values to the tighter of the two tolerances.

        Stored claims of a level that this run did not reach are left out.

        Parameters
        ----------
        stored
            What `load` returned.

        Returns
        -------
        A description of each change, by id.
        """
        from .notation import difference, read  # SymPy takes a while to load

        moved = {}
        equations = {step["id"]: step["equation"] for step in self.steps}
        for id, before in ((step["id"], step["equation"]) for step in stored.steps):
            if id not in equations:
                moved[id] = "this equation is no longer derived"
            elif before != equations[id] and difference(read(before), read(equations[id])) != 0:
                moved[id] = f"was {before} = 0, and is now {equations[id]} = 0"
        claims, levels = {claim.id: claim for claim in self.claims}, {claim.level for claim in self.claims}
        for old in (claim for claim in stored.claims if claim.level in levels):
            if old.id not in claims:
                moved[old.id] = "this claim is no longer made"
            elif not agree(old.value, claims[old.id].value, tolerance := min(old.tolerance, claims[old.id].tolerance)):
                moved[old.id] = f"was {old.value}, and is now {claims[old.id].value} (tolerance {tolerance:g})"
        return moved


def _validated(record: Record) -> Run:
    from .notation import read

    claims = [Claim(**{field.name: entry[field.name] for field in fields(Claim)}) for entry in record["claims"]]
    for claim in claims:
        texts = all(isinstance(text, str) for text in (claim.id, claim.level))
        values = claim.value is None or isinstance(claim.value, str) or math.isfinite(claim.value)
        if not (texts and values and 0 <= claim.tolerance < math.inf):
            raise ValueError(f"the claim {claim.id!r} is malformed")
    for step in record["steps"]:
        try:
            read(step["equation"])
        except InputError as error:
            raise ValueError(f"the equation {step['id']!r} cannot be read, at {error}") from None
        if not isinstance(step["id"], str):
            raise ValueError("a step's id is not text")
    if not claims:
        raise ValueError("it holds no claims")
    return Run(record["level"], claims, record["steps"], dict(record["versions"]))
