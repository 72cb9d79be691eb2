"""Running the tests against mutants, without writing to any source file.

A fresh pytest takes seconds to start. So each mutant gets a fork of one session, which has the libraries and the
compiled kernels already. The fork imports the upper layers anew, and runs only the tests that reach the mutated line.
"""

import faulthandler
import gc
import importlib
import os
import signal
import sys
from collections import Counter, defaultdict
from importlib.machinery import SourceFileLoader

import pytest

UPPER_LAYERS = ("engine.simulation", "engine.sweep", "engine.tuning", "engine.results", "engine.reproduce")
HELPERS = ("handmade", "physics_lab")  # They hold names from those layers, as the tests' own modules do.
SECONDS = 10  # of CPU time. A mutant that takes longer has an endless loop, and counts as caught.


class MutationRun:
    """A pytest plugin. It notes which lines each test reaches, and tries the mutants once all tests have passed."""

    def __init__(self, mutants):
        self.mutants = mutants
        self.files = {str(mutant.path.resolve()) for mutant in mutants}
        self.tests_by_line = defaultdict(set)
        self.seconds = {}

    @pytest.hookimpl(wrapper=True)
    def pytest_runtest_call(self, item):
        def note(frame, event, argument):
            if frame.f_code.co_filename not in self.files:
                return None
            self.tests_by_line[frame.f_code.co_filename, frame.f_lineno].add(item)
            return note

        sys.settrace(note)
        try:
            return (yield)
        finally:
            sys.settrace(None)

    def pytest_runtest_makereport(self, item, call):
        if call.when == "call":
            self.seconds[item] = call.duration

    @pytest.hookimpl(wrapper=True)
    def pytest_runtestloop(self, session):
        outcome = yield
        if not session.testsfailed:
            _forget_upper_layers()
            if not passes(session.items):
                pytest.exit("The tests fail when they are imported anew. See HELPERS in tests/mutation/running.py.")
            self.try_mutants()
        return outcome

    def tests_of(self, mutant):
        """The quickest come first. A constant is set on import, and so any test may depend on it."""
        tests = self.tests_by_line.get((str(mutant.path.resolve()), mutant.line), self.seconds)
        return sorted(tests, key=self.seconds.get)

    def try_mutants(self):
        print(f"\nOf {len(self.mutants)} mutants, these survive:", flush=True)
        caught = Counter()
        for mutant in self.mutants:
            if passes(self.tests_of(mutant), mutant):
                print(mutant, flush=True)
            else:
                caught[mutant.kind] += 1
        for kind, count in Counter(mutant.kind for mutant in self.mutants).most_common():
            print(f"{kind}: {caught[kind]} of {count} caught")
        print(f"all: {caught.total()} of {len(self.mutants)} caught, which is {caught.total() / len(self.mutants):.0%}")


def _forget_upper_layers():
    for name in list(sys.modules):
        if name.startswith((*UPPER_LAYERS, "test_")) or name in HELPERS:
            del sys.modules[name]


def _import_in_place(mutant):
    get_code = SourceFileLoader.get_code
    path = str(mutant.path.resolve())

    def get_mutated_code(loader, name):
        if loader.path == path:
            return compile(mutant.source(), path, "exec")
        return get_code(loader, name)

    SourceFileLoader.get_code = get_mutated_code


def _run_anew(test):
    """Call the test as it is after a new import. Its fixtures are still the session's."""
    test.obj = getattr(importlib.import_module(test.module.__name__), test.originalname)
    test._initrequest()
    test.session._setupstate.setup(test)
    test.runtest()
    test.session._setupstate.teardown_exact(None)


def passes(tests, mutant=None):
    child = os.fork()
    if child:
        return os.waitpid(child, 0)[1] == 0
    try:
        gc.disable()
        faulthandler.disable()  # A mutant may crash the compiled loop, and is then caught.
        signal.setitimer(signal.ITIMER_PROF, SECONDS)
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stderr.fileno())
        if mutant:
            _import_in_place(mutant)
        for test in tests:
            _run_anew(test)
        os._exit(0)
    finally:
        os._exit(1)
