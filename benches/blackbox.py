"""Plays a model file as a live system for `mdpcheck probe --run`. Every input must be enabled in every state.

usage: blackbox.py MODEL.json SEED
"""

import json
import random
import sys
from pathlib import Path


def main() -> None:
    model, generator = json.loads(Path(sys.argv[1]).read_text()), random.Random(int(sys.argv[2]))
    states, initial = model["states"], model["initial"][0]
    rows = {
        (state["id"], choice["action"]): list(zip(*choice["to"], strict=True))
        for state in states
        for choice in state["choices"]
    }
    here = initial
    for line in sys.stdin:
        command = line.strip()
        here = initial if command == "reset" else generator.choices(*rows[here, command])[0]
        print(states[here]["output"], flush=True)


if __name__ == "__main__":
    main()
