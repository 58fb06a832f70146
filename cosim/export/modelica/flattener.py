"""A script that runs rumoca, in a process of its own: a hard model can crash it or use all memory.

It reads a request as JSON from standard input, and writes the flat model or an error to the file it names.
"""

import json
import sys
from pathlib import Path
from typing import Any


def _answer(request: dict[str, Any]) -> str:
    import rumoca

    for file, text in request["check"].items():
        for diagnostic in rumoca.validate_source(text):
            if diagnostic.rule == "syntax-error":
                return json.dumps({"error": diagnostic.message, "file": file})
    if request["model"] is None:
        return "{}"
    try:
        model = rumoca.Session(roots=request["roots"]).load(request["file"], model=request["model"])
        return model.to_json("flat", pretty=False)
    except rumoca.RumocaError as error:
        return json.dumps({"error": str(error)})


def main() -> None:
    request = json.load(sys.stdin)
    if sys.platform == "linux":
        import resource

        present = resource.getrlimit(resource.RLIMIT_DATA)
        if present[0] == resource.RLIM_INFINITY:
            resource.setrlimit(resource.RLIMIT_DATA, (request["memory"], present[1]))
    Path(request["answer"]).write_text(_answer(request), encoding="utf-8")


if __name__ == "__main__":
    main()
