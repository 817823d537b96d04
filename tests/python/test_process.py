"""The module as a guest in a process: threads, Ctrl-C, other libraries and help()."""

import ast
import inspect
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import edgepose
import numpy as np
import pytest
from edgepose import _native
from footage import LENS, ROOT, SCENE, demo_frames, demo_truth, pose_of


def test_other_threads_run_while_it_tracks():
    image = demo_frames()[0][0]
    tracker = edgepose.Tracker.from_scene(SCENE)
    ticks, done = [], threading.Event()

    def tick():
        while not done.wait(0.0005):
            ticks.append(None)

    interval = sys.getswitchinterval()
    sys.setswitchinterval(1000)  # so only a call that gives up the GIL lets the other thread in
    thread = threading.Thread(target=tick)
    thread.start()
    try:
        before = len(ticks)
        assert any(tracker.track(image) and len(ticks) > before for _ in range(2000))
    finally:
        done.set()
        sys.setswitchinterval(interval)
        thread.join()


def test_threads_may_share_a_tracker():
    image = demo_frames()[0][0]
    tracker = edgepose.Tracker.from_scene(SCENE)
    with ThreadPoolExecutor(3) as pool:
        results = list(pool.map(tracker.track, [image] * 12))
    assert sorted(result.frame for result in results) == list(range(12))


def test_ctrl_c_ends_a_run():
    program = "import edgepose, sys\nwhile True:\n for result in edgepose.run(sys.argv[1]): print(flush=True)"
    with subprocess.Popen(
        [sys.executable, "-c", program, SCENE],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a shell's background job ignores it
    ) as child:
        child.stdout.readline()
        child.send_signal(signal.SIGINT)
        assert child.communicate()[1].endswith(b"KeyboardInterrupt\n")


def test_a_forked_pool_tracks_with_the_parents_tracker_and_with_its_own():
    program = """import edgepose, multiprocessing, sys
run = edgepose.run(sys.argv[1])
next(run)
image = run.image()
inherited = edgepose.Tracker.from_scene(sys.argv[1], threads=2)
inherited.track(image)
def work(own):
    tracker = edgepose.Tracker.from_scene(sys.argv[1]) if own else inherited
    return tracker.track(image).bodies[0].pose[2, 3]
with multiprocessing.get_context("fork").Pool(2) as pool:
    print(*pool.map(work, [False, True]))"""
    ranges = subprocess.check_output([sys.executable, "-c", program, SCENE], text=True, timeout=300).split()
    assert [float(value) for value in ranges] == pytest.approx([demo_truth(0)[2, 3]] * 2, abs=0.003)


def test_python_exits_cleanly_while_a_daemon_thread_tracks():
    program = """import edgepose, sys, threading
run = edgepose.run(sys.argv[1])
next(run)
tracker, begun = edgepose.Tracker.from_scene(sys.argv[1]), threading.Event()
def track():
    while tracker.track(run.image()):
        begun.set()
threading.Thread(target=track, daemon=True).start()
begun.wait()"""
    done = subprocess.run([sys.executable, "-c", program, SCENE], capture_output=True, text=True, timeout=300)
    assert (done.returncode, done.stderr) == (0, "")


@pytest.mark.parametrize("modules", ["cv2, edgepose", "edgepose, cv2"])
def test_loads_beside_cv2_and_leaves_its_threads_alone(modules):
    program = f"""import {modules}, sys
threads = cv2.getNumThreads()
run = edgepose.run(sys.argv[1])
print(next(run).bodies[0].name, cv2.blur(run.draw(), (3, 3)).shape, cv2.getNumThreads() - threads)"""
    done = subprocess.run([sys.executable, "-c", program, SCENE], capture_output=True, text=True)
    assert (done.returncode, done.stdout, done.stderr) == (0, "bracket (600, 800, 3) 0\n", "")


@pytest.mark.parametrize("children", [signal.SIG_DFL, signal.SIG_IGN])
def test_reads_step_however_the_host_treats_its_children(children):
    before = signal.signal(signal.SIGCHLD, children)
    try:
        tracker = edgepose.Tracker(ROOT / "tests/io/files/solid/angle.step", calibration=LENS, pose=pose_of([0, 0, 1]))
    finally:
        signal.signal(signal.SIGCHLD, before)
    black = np.zeros((LENS.height, LENS.width), np.uint8)
    result = tracker.track(black, time=0)
    result.bodies[0].status, result.bodies[0].pose = "tracking", pose_of([0, 0, 1])
    drawn = tracker.draw(black, result)[60:]  # below the caption
    assert np.nonzero(drawn)[1].max() == pytest.approx(LENS.cx + LENS.fx * 0.12, abs=2)  # it is 120 mm long


def test_exports_only_its_entry_point():
    symbols = subprocess.check_output(["nm", "-D", "--defined-only", _native.__file__], text=True)
    assert symbols.split()[2::3] == ["PyInit__native"]


def test_every_public_name_has_a_docstring():
    for name in edgepose.__all__:
        thing = getattr(edgepose, name)
        methods = [method for key, method in inspect.getmembers(thing, inspect.isfunction) if not key.startswith("_")]
        for item in (thing, *methods):
            assert item.__doc__ and not item.__doc__.startswith(f"{name}("), item
        for field in getattr(thing, "__dataclass_fields__", ()):
            assert field in thing.__doc__, (name, field)


def test_the_stub_has_the_native_modules_names():
    def public(names):
        return {name for name in names if not name.startswith("_")}

    stub = ast.parse(Path(_native.__file__).with_name("_native.pyi").read_text())
    described = {node.name: node for node in stub.body if isinstance(node, (ast.ClassDef, ast.FunctionDef))}
    assert {*described, "version"} == public(dir(_native))
    for name in ("Tracker", "Run"):
        assert public(method.name for method in described[name].body) == public(dir(getattr(_native, name)))
