"""Run the study, and rewrite its tables in docs/calibration.md.

Usage: python -m benchmarks.calibration [TOPIC ...]
"""

import re
import sys
from pathlib import Path

from . import COLUMNS, TOPICS, designs, study

PAGE = Path(__file__).parents[2] / "docs/calibration.md"

for topic in sys.argv[1:] or TOPICS:
    lines = [f"| {' | '.join(COLUMNS)} |", "|" + "---|" * len(COLUMNS)]
    for design in designs(topic):
        for number, (name, *cells) in enumerate(study(design)):
            lines.append(f"| {' | '.join(['' if number else name, *cells])} |")
            print(lines[-1], flush=True)
    before, after = re.split(
        rf"(?<=<!-- {topic} -->\n\n)(?:\|.*\n)*", PAGE.read_text(encoding="utf-8")
    )
    PAGE.write_text(before + "\n".join(lines) + "\n" + after, encoding="utf-8")
