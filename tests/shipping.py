"""A runner for the tests of the engines."""

import pickle

from msc_core._jobs.job import SerialRunner


class Shipping(SerialRunner):
    """Runs each task on a fresh copy of the job's data, as a cluster would, and notes the jobs."""

    def __init__(self, workers, max_memory):
        super().__init__(workers, max_memory)
        self.jobs = []

    def run(self, job):
        self.jobs.append(job)
        return [job.work(pickle.loads(pickle.dumps(job.shared)), index) for index in range(job.count)]
