"""What several runs have to say, said once."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any


def gathered(runs: Mapping[str, Mapping[str, Any]], key: str) -> list[str]:
    """Each note under this key of the runs' summaries, with the runs that it is about unless that is all of them."""
    about: dict[str, list[str]] = defaultdict(list)
    for name, run in runs.items():
        for text in run[key]:
            about[text].append(name)
    return [text if len(names) == len(runs) else f"{', '.join(names)}: {text}" for text, names in about.items()]
