"""Copies the seven benchmark systems out of a clone of AALpy, into the folder that the other scripts take.

Each system becomes NAME.dot, and its reachability properties become NAME.props in one common spelling.
"""

import argparse
import re
import shutil
from pathlib import Path

#: The name of each system's model in AALpy, and that of its property file.
PROPERTY_FILES = {
    "bluetooth": "bluetooth",
    "first_grid": "first_eval",
    "mqtt": "emqtt_two_client",
    "second_grid": "second_eval",
    "shared_coin": "shared_coin_eval",
    "slot_machine": "slot_machine_eval",
    "tcp": "tcp_eval",
}
REACHABILITY = re.compile(r'Pmax=\? \[ (?:F|!"\w+" U)(?:<=\d+)? "\w+"(?: & "\w+")* \]')


def respelled(text: str) -> str:
    """The property without parentheses, and with `<=` in its step bound. Only reachability keeps its meaning."""
    text = re.sub(r"<(\d+)", lambda bound: f"<={int(bound[1]) - 1}", re.sub(r"[()]", "", text))
    return " ".join(re.findall(r'Pmax=\?|!?"\w+"|[FU]<=\d+|\S', text))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("aalpy", type=Path, help="a clone of https://github.com/DES-Lab/AALpy")
    parser.add_argument("systems", type=Path, help="the folder to write")
    args = parser.parse_args()

    args.systems.mkdir(parents=True, exist_ok=True)
    for name, properties in PROPERTY_FILES.items():
        shutil.copy(args.aalpy / f"DotModels/MDPs/{name}.dot", args.systems)
        lines = (args.aalpy / f"Benchmarking/prism_eval_props/{properties}.props").read_text().splitlines()
        kept = filter(REACHABILITY.fullmatch, map(respelled, lines))
        (args.systems / f"{name}.props").write_text("".join(f"{line}\n" for line in kept))


if __name__ == "__main__":
    main()
