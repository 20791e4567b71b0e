"""Jobs for a worker, in a module that loads nothing heavy there."""

import os
import time


def brief(emit):
    time.sleep(0.01)
    emit("done")


def endless(emit):
    emit(os.getpid())
    time.sleep(1000)
