"""Storm and AALpy as commands that print JSON. Their times leave out Python's start-up.

usage: peers.py storm MODEL CONSTANTS PROPERTY...
       peers.py aalpy TRACES EPSILON
"""

import json
import os
import re
import sys
import time
from typing import Any


def storm(path: str, constants: str, *texts: str) -> dict[str, Any]:
    import stormpy

    start = time.perf_counter()
    program = stormpy.parse_prism_program(path, prism_compatibility=True)
    # Storm has no filter in this interface; the greatest initial value is taken below.
    plain = [re.sub(r'^filter\(max,(.*),\s*"init"\)$', r"\1", text) for text in texts]
    properties = stormpy.parse_properties(";".join(plain), program)
    if constants:
        program, properties = stormpy.instantiate_constants(program, constants, properties)
    model = stormpy.build_model(program, properties)
    values: list[float | None] = []
    for formula in properties:
        try:
            result = stormpy.model_checking(model, formula, only_initial_states=True)
        except RuntimeError:
            # Storm fails on the automata of some LTL formulas.
            values.append(None)
            continue
        if result.is_quantitative():
            values.append(max(result.get_value(state) for state in model.initial_states))
        else:
            values.append(all(result[state] for state in model.initial_states))
    return {"values": values, "seconds": time.perf_counter() - start}


def aalpy(path: str, epsilon: str) -> dict[str, Any]:
    from aalpy.learning_algs import run_Alergia

    start = time.perf_counter()
    with open(path) as file:
        lines = (line.rstrip("\n").split(",") for line in file)
        data = [[fields[0], *zip(fields[1::2], fields[2::2], strict=True)] for fields in lines]
    model = run_Alergia(data, automaton_type="mdp", eps=float(epsilon))
    return {"states": len(model.states), "seconds": time.perf_counter() - start}


if __name__ == "__main__":
    # Storm logs to standard output.
    with os.fdopen(os.dup(1), "w") as out:
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
        json.dump(storm(*sys.argv[2:]) if sys.argv[1] == "storm" else aalpy(*sys.argv[2:]), out)
