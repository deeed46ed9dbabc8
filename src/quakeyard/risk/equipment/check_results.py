"""Code checks, as saved."""

from typing import Any, Literal

from quakeyard.codes.outlines import Outline
from quakeyard.codes.worksheet import Check, Requirement, Step
from quakeyard.display.chart import Bars
from quakeyard.display.notebook import Displayable
from quakeyard.files.saved import Result
from quakeyard.risk.rates import Risk


class ItemCheck(Result, Displayable):
    """With anything `unchecked` it cannot pass. `needs_test` is left out where that is not known."""

    verdict: Literal["fails", "incomplete", "passes"]
    described: str
    checks: list[Check]
    unchecked: list[str]
    remarks: list[str]
    steps: list[Step]
    sketch: list[Outline]
    inputs_sha256: str
    needs_test: bool | None = None
    risk: Risk | None = None
    requirements: list[Requirement] | None = None
    inputs: list[tuple[str, str]] | None = None  # each key, and its value as it was read

    def _chart(self) -> Bars:
        columns = self._columns()
        return Bars(f"{self.name}: {self.verdict}", "Demand over capacity", columns["name"], columns["ratio"])

    def _columns(self) -> dict[str, Any]:
        return {
            key: [getattr(check, key) for check in self.checks]
            for key in ("name", "demand", "capacity", "ratio")
        }


class CheckResult(Result):
    """`site_pga` has 2% in 50 years, and sets the `site_level`."""

    level: str
    sheets: bool
    items: list[ItemCheck]
    hazard: str | None = None
    site_pga: float | None = None
    site_level: str | None = None
    project: str | None = None
    revision: str | None = None
