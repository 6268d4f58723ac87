"""Says in words where a run stands."""

from engine.runs.records import Run, State, Step
from engine.wording import counted, rough_duration

_STEPS = {
    Step.SEARCH: "Searching",
    Step.REFINE: "The screen agreed poorly, so searching on in SUMO",
    Step.SELECT: "Selecting the winner on fresh seeds",
    Step.TEST: "Testing the winner",
}
_SCREENING = {
    Step.SELECT: "Checking the shortlist and each of its bans",
    Step.TEST: "Trying the advice on other days and demands",
}


def status_line(run: Run) -> str:
    """For a run that is queued or running."""
    progress = run.progress
    if run.is_cancelling:
        return "Cancelling"
    if run.state is State.QUEUED:
        return f"Waiting behind {counted(run.runs_ahead, 'run')}" if run.runs_ahead else "Next up"
    if progress.width == 0:
        return "Waiting for a worker to join the cluster"
    if progress.time_left_s is None:
        return "Starting"
    if progress.screened is not None:
        count = counted(progress.screened, "evaluation")
        return f"{_SCREENING.get(progress.step, _STEPS[progress.step])}: {count} of the screen"
    cores = f", on {counted(progress.width or 0, 'core')} of the cluster" if run.scheduler else ""
    if progress.step is Step.TEST and progress.done >= progress.total:
        return f"Testing on more seeds, to settle it: {int(progress.done):,} evaluations{cores}"
    return (
        f"{_STEPS[progress.step]}: {int(progress.done):,} of at most {progress.total:,} "
        f"evaluations, up to about {rough_duration(progress.time_left_s)} left{cores}"
    )
