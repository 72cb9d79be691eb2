"""python -m benchmarks.preset_notes [WORD ...] rewrites what the presets say about their controllers.

Each controller runs alone, with the preset's setting for it, on three seeds or, if that is dear, on one.
The commonest state and pattern count.
"""

import json
import re
import sys

from engine.scenario.presets import preset_paths
from engine.scenario.reading import load
from engine.simulation.recording.states import commonest
from engine.simulation.runs.summary import decoded
from engine.sweep.executors import Executor
from engine.tuning.trials import Trials
from engine.tuning.tuning import alone

EFFECTS = {
    "desynchronised": "The synchrony is broken by {}.",
    "patches": "The mean field is flattened, but neighbours stay together in patches, under {}.",
    "wave": "The mean field is flattened, but a wave travels on, under {}.",
    "partial": "The synchrony is only weakened by {}.",
    "clustered": "Clusters form under {}.",
    "entrained": "The neurons follow the rhythm of {}.",
    "silent": "The neurons are silenced by {}.",
    "synchronised": "The neurons stay synchronised under {}.",
    "": "The run diverges under {}.",
}


def note(preset: str, executor: Executor) -> str:
    scenario = load(preset)
    dear = not scenario.recorded.model.is_map and scenario.recorded.size * scenario["duration"] / scenario["dt"] > 2e8
    seeds = [1] if dear else [1, 2, 3]
    scenario = scenario.with_values({"precision": "single"}) if dear else scenario
    found: dict[str, list[str]] = {state: [] for state in EFFECTS}
    for name in (each.name for each in scenario.controllers):
        table = Trials(alone(scenario, name), executor)([{}], seeds)
        state, pattern = commonest(zip(*(decoded(word, table[word][0]) for word in ("state", "pattern")), strict=True))
        found[pattern if state == "desynchronised" and pattern in EFFECTS.keys() - {""} else state].append(name)
    listed = {state: " and ".join(filter(None, (", ".join(names[:-1]), *names[-1:]))) for state, names in found.items()}
    text = " ".join(EFFECTS[state].format(names) for state, names in listed.items() if names)
    return f"With the settings here, {text[0].lower()}{text[1:]}"


def main(words: list[str]) -> None:
    with Executor() as executor:
        for preset, path in preset_paths().items():
            text = path.read_text()
            if (
                load(preset).recorded.size > 1
                and path.parent.name != "equations"
                and preset != "dbs-lasting"
                and "\ncontrollers = " in text
                and any(word in preset for word in words or [""])
            ):
                print(preset, sentences := note(preset, executor), flush=True)
                path.write_text(re.sub(r"(?m)^controllers = .*", f"controllers = {json.dumps(sentences)}", text))


if __name__ == "__main__":
    main(sys.argv[1:])
