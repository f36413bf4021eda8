"""The process of one peer: python -m bench.child MODULE FUNCTION FOLDER."""

import importlib
import json
import pickle
import sys
from pathlib import Path


def main(module: str, function: str, folder: str) -> None:
    args, kwargs = pickle.loads(Path(folder, "arguments").read_bytes())
    result = getattr(importlib.import_module(module), function)(*args, **kwargs)
    # Not on standard output, where some peers chatter.
    text = json.dumps(result, default=lambda array: array.tolist())
    Path(folder, "result").write_text(text)


if __name__ == "__main__":
    main(*sys.argv[1:])
