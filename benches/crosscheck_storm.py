"""Asks Storm for the cross-checks. It hangs or crashes on some properties, so it runs in a child process."""

import json
import os
import signal
from pathlib import Path
from typing import Any


def storm_values(path: Path, properties: list[str], seconds: float) -> list[Any]:
    """The value of each property, or None if Storm fails or takes too long."""
    import stormpy

    program = stormpy.parse_prism_program(str(path), prism_compatibility=True)

    def value(text: str) -> Any:
        [formula] = stormpy.parse_properties(text, program)
        model = stormpy.build_model(program, [formula])
        result = stormpy.model_checking(model, formula, only_initial_states=True)
        [state] = model.initial_states
        return result.get_value(state) if result.is_quantitative() else bool(result[state])

    values: list[Any] = []
    while len(values) < len(properties):
        reader, writer = os.pipe()
        child = os.fork()
        if child == 0:
            try:
                for stream in 1, 2:
                    os.dup2(os.open(os.devnull, os.O_WRONLY), stream)
                for text in properties[len(values) :]:
                    # The alarm has no handler, so it ends the process even inside Storm's own code.
                    signal.setitimer(signal.ITIMER_REAL, seconds)
                    os.write(writer, f"{json.dumps(value(text))}\n".encode())
            finally:
                os._exit(0)
        os.close(writer)
        with os.fdopen(reader) as pipe:
            values += map(json.loads, pipe)
        os.waitpid(child, 0)
        # A child that stops early has failed on the next property.
        values += [None][: len(properties) - len(values)]
    return values
