"""Work for the pool's tests. Workers import it by name."""

import ctypes
import os
import time

from engine.errors import InputError, Problem


def pid(*_, progress):
    return os.getpid()


def identify(study, *, progress):
    return os.getpid(), id(study), study.name


def until_stopped(*, progress):
    progress.say(str(os.getpid()))
    while not progress.should_stop:
        time.sleep(0.01)
    return "best so far"


def deaf(*, progress):
    progress.improved(lambda: "preview")
    progress.say(str(os.getpid()))
    time.sleep(200)


def holding_the_lock(*, progress):
    progress.say(str(os.getpid()))
    ctypes.PyDLL(None).sleep(200)


def count(*, progress):
    for number in range(10_000):
        yield number
        time.sleep(0.02)


def noisy(text, *, progress):
    print("from Python", flush=True)
    os.write(1, b"from C\n")
    return text, os.environ["OMP_NUM_THREADS"]


def bad_input(*, progress):
    raise InputError(Problem("No such node.", "Add it.", "links.csv", 3, "to"))


def bug(*, progress):
    raise KeyError("internal detail")


def unpicklable(*, progress):
    return lambda: None
