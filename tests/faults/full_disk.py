"""Run by `test_a_full_disk`, in a mount namespace in which the data folder is a small disk."""

import json
import shutil
import subprocess
import sys
from contextlib import suppress

from engine.home import home_folder
from engine.runs.store import Store
from tests.faults.kills import computed_twice, count_computations, leftovers, stored
from tests.support import COMMAND, eventually, turnplan_json, workers

if __name__ == "__main__":
    assert shutil.disk_usage(home_folder()).total < 10**8, "this fills the disk"
    count_computations()
    with Store() as store:
        following = subprocess.Popen([*COMMAND, *sys.argv[1:]], stderr=subprocess.PIPE, text=True)
        eventually(lambda: len(stored()) >= 3)
        before, filler = stored(), home_folder() / "filler"
        while following.poll() is None:
            with suppress(OSError), filler.open("ab") as file:
                file.write(bytes(shutil.disk_usage(filler).free))
            with suppress(subprocess.TimeoutExpired):
                following.wait(0.01)
        eventually(lambda: not workers())
        filler.unlink()
        run_id = store.runs.newest_first()[0].id
    report = {
        "status": following.returncode,
        "message": following.stderr.read(),
        "resumed": turnplan_json("resume", run_id),
        "harm": [*map(str, [*(before - stored()), *computed_twice(), *leftovers()])],
    }
    print(json.dumps(report))
