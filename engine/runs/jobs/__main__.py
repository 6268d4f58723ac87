"""Runs the worker."""

from engine.process_tuning import tune_process

if __name__ == "__main__":
    tune_process()
    from engine.runs.jobs import worker

    worker.main()
