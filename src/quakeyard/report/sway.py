"""A line of posts in one record, in a sentence and a table."""

from quakeyard.report.parts import Field, Table, text_field
from quakeyard.risk.equipment.post_results import Swayed


def sway_sentence(swayed: Swayed) -> str:
    worst = int(swayed.usage.argmax())
    return (
        f"In {swayed.record} at {swayed.pga:.3g} g, the nearest to breaking is post {worst + 1}, "
        f"{swayed.posts[worst]}, at {swayed.usage[worst]:.0%} of its median strength."
    )


def sway_table(swayed: Swayed, key: str = "sway") -> Table:
    columns = {
        text_field("Post"): swayed.posts,
        Field("Frequency (Hz)", "frequency_hz"): swayed.frequencies.tolist(),
        Field("Root moment (kN·m)", "root_moment_knm"): (swayed.root_moments / 1e3).tolist(),
        Field("Of its strength", "usage", lambda share: f"{share:.0%}"): swayed.usage.tolist(),
        Field("Top's travel (mm)", "top_travel_mm"): (swayed.top_displacements * 1e3).tolist(),
        Field("Pull to the next (kN)", "pull_kn"): [
            *(swayed.pulls / 1e3).tolist(),
            *[None] * len(swayed.posts),
        ],
    }
    rows = list(zip(*columns.values(), strict=False))
    return Table(key, f"Peaks in {swayed.record}", list(columns), rows, len(rows))
