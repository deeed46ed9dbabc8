"""The Mexican standard acceleration file, ASA 2.0 (Instituto de Ingeniería, UNAM)."""

import re

from quakeyard.motion.formats.source import Source, is_vertical
from quakeyard.motion.record import Record

NAME = "UNAM ASA 2.0"


def matches(head: str) -> bool:
    return "ARCHIVO ESTANDAR DE ACELERACION" in head


def read(source: Source) -> list[Record]:
    title = [line.strip(" :") for line in source.lines[:400]].index("DATOS DE ACELERACION")
    header = [line.partition(":") for line in source.lines[:title]]

    def field(label: str) -> str:
        return "".join(value.strip() for key, _, value in header if key.startswith(label))

    def per_channel(label: str) -> list[str]:
        return [value.strip() for value in field(label).split("/")[1:]]

    components = per_channel("ORIENTACION")
    counts = [source.require_count(int(count)) for count in per_channel("NUM. TOTAL DE MUESTRAS")]
    unit = field("UNIDADES DE LOS DATOS")
    source.require_acceleration(unit.replace("uentas", "ounts"))
    rules = [index for index in range(title, title + 8) if source.lines[index].startswith("-----")]
    values = source.numbers(rules[1] + 1, width=int(re.findall(r"F(\d+)", field("FORMATO DATOS"))[0]))
    if len(set(counts)) != 1 or len(counts) != len(components):
        raise source.error("the header's channels differ in their number of samples.")
    whole_rows = values[: len(values) - len(values) % len(counts)].reshape(-1, len(counts))
    table = source.counted(whole_rows, counts[0])
    if whole_rows.size != values.size:
        raise source.error(f"a row does not have {len(counts)} values.")
    steps, peaks = per_channel("INTERVALO DE MUESTREO"), per_channel("ACEL. MAX.(Gal)")
    return [
        source.record(
            table[:, channel],
            unit.split()[0],
            float(steps[channel]),
            f"{source.file_name.name}/{component}",
            is_vertical(component.lstrip("+-")),
            float(peaks[channel]) if peaks else None,
        )
        for channel, component in enumerate(components)
    ]
