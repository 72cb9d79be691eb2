"""Keep each draw's readings in a folder, so that a changed engine can be judged without storing the waveforms again.

A file is used only for the settings that it was made from. Empty the folder when the dynamics or a reading rule change.
"""

import json
from pathlib import Path

from benchmarks.survey.draws import Draw
from benchmarks.survey.readings import Reading, read_waveforms


def readings_of(draw: Draw, folder: Path | None) -> list[Reading]:
    system = draw.system
    if folder is None:
        return read_waveforms(draw.scenario(), system.waveform, system.spacing)

    path = folder / f"{draw.number}.json"
    settings = f"{draw}, {system.settings}, {system.size} neurons until {system.duration:g}"
    if path.exists():
        kept = json.loads(path.read_text())
        if kept["settings"] == settings:
            return kept["readings"]

    readings = read_waveforms(draw.scenario(), system.waveform, system.spacing)
    folder.mkdir(parents=True, exist_ok=True)
    unfinished = path.with_suffix(".part")
    unfinished.write_text(json.dumps({"settings": settings, "readings": readings}, indent=1))
    unfinished.replace(path)
    return readings
