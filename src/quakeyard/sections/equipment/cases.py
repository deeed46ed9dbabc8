"""Which curves a study's equipment gives, and their names."""

from dataclasses import dataclass
from itertools import product

from quakeyard.files.errors import InputError, listing, located, warn
from quakeyard.response.equipment import Mounting
from quakeyard.response.models import Limit
from quakeyard.response.rigid import SLIDING, TOPPLING
from quakeyard.sections.equipment.keys import Equipment
from quakeyard.sections.equipment.mountings import (
    described,
    mountings_of,
    supports_tried,
    warn_of_unused,
)
from quakeyard.sections.shared.analyses import shaking_tried
from quakeyard.sections.supports.keys import Support
from quakeyard.studies.workspace import Workspace, remembered


@dataclass(frozen=True)
class Case:
    """One curve to be found. `label` is the support's name with any swept values, or "sliding".

    With a `site` it comes from a surface, and needs no `records`.
    """

    item: Equipment
    label: str
    mounting: Mounting
    limit: Limit
    records: str | None
    site: str | None


@remembered
def cases_of(workspace: Workspace) -> dict[str, Case]:
    cases = dict[str, Case]()
    tried = set[str]()
    for item in workspace.entries(Equipment).values():
        with located(f'equipment "{item.name}"'), workspace.standing_at(item.site):
            supports = supports_tried(workspace, item)
            tried.update(entry.name for entry in supports)
            for name, case in _cases_of_item(workspace, item, supports):
                if cases.setdefault(name, case) is not case:
                    other = cases[name].item.name
                    raise InputError(
                        f'its curve "{name}" has the name of one of "{other}". Rename one of them.'
                    )
    if idle := [f'"{name}"' for name in workspace.entries(Support) if name not in tried]:
        warn(f"No item stands on the supports {listing(idle)}.")
    return cases


def _cases_of_item(workspace: Workspace, item: Equipment, supports: list[Support]) -> list[tuple[str, Case]]:
    mountings = {label: each for entry in supports for label, each in mountings_of(item, entry).items()}
    warn_of_unused(item, supports)
    limits = described(item).limits_on(mountings)
    cases = []
    for label, (ending, (records, site)) in product(limits, shaking_tried(workspace, item.records).items()):
        mounting = mountings.get(label, Mounting(None))
        for name in sorted(limits[label], key=lambda name: name != TOPPLING):
            middle = "" if name in (TOPPLING, SLIDING) else f"/{name}"
            case = Case(item, label, mounting, limits[label][name], records, site)
            cases.append((f"{item.name}/{label}{middle}{ending}", case))
    return cases
