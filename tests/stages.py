"""What ``verbose=1`` shows a user of the work that was done."""

import re
from collections import Counter


def stages_shown(capsys):
    """How often each stage began, by tqdm's bars or by plain lines."""
    starts = r"([A-Z][\w ]+): (?:started| *0%\|[^|]*\| 0/\d+ \[00:00<\?)"
    return Counter(re.findall(starts, capsys.readouterr().err))
