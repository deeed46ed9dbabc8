"""One run of a kept study, confined to its folder. It reports to the app in lines of JSON."""

import atexit
import gc
import json
import os
import sys
import threading
import time
from pathlib import Path


def _tell(**message: object) -> None:
    print(json.dumps(message), flush=True)


def _stop_with_the_app(app: int) -> None:
    """Not by reading a pipe: on Windows, a thread that waits on standard input hangs NumPy's import."""
    if sys.platform == "win32":
        import _winapi

        _winapi.WaitForSingleObject(_winapi.OpenProcess(_winapi.SYNCHRONIZE, False, app), _winapi.INFINITE)
    else:
        while os.getppid() == app:
            time.sleep(0.2)
    os._exit(1)


def main(folder: Path, app: int) -> int:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(100_000)  # a study makes many objects and few cycles
    atexit.register(gc.freeze)  # and they need no collecting at the end
    if hasattr(os, "nice"):
        os.nice(10)  # pages come first
    threading.Thread(target=_stop_with_the_app, args=[app], daemon=True).start()
    from quakeyard.files.errors import InputError
    from quakeyard.files.reading import confined_to
    from quakeyard.running import compute
    from quakeyard.studies.examples import STUDY_FILE
    from quakeyard.studies.running import working
    from quakeyard.web.cells import cells_of
    from quakeyard.web.library import INPUTS, RESULTS

    try:
        with confined_to(folder / INPUTS), working(progress=lambda *progress: _tell(progress=progress)):
            results = compute(folder / INPUTS / STUDY_FILE)
        _tell(progress=["Writing the report", 1, 1])
        results.write(folder / RESULTS)
    except InputError as error:
        _tell(problem=str(error), cells=cells_of(error, None, folder / INPUTS)[:500])
        return 2
    return 0


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1]), int(sys.argv[2])))
