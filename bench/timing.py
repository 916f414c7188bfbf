"""Timing work, and printing it beside a peer."""

import subprocess
import sys
import time
import tracemalloc

MILLION = 10**6


def timed(work, repeats=5):
    """Return the best time of a few runs, and the result."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - start)
    return min(times), result


def peak(work):
    """Return the most bytes that Python and NumPy held at once, beyond the inputs."""
    tracemalloc.start()
    work()
    most = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return most


def row(work, ours, peer, theirs, target, memory=None, note=""):
    """Print one line. `target` is (">=", times faster) or ("<=", times as long), or None."""
    sign, limit = target or ("<=", None)
    ratio = theirs / ours if sign == ">=" else ours / theirs
    met = limit and (ratio >= limit if sign == ">=" else ratio <= limit)
    measured = f"{ratio:,.0f}" if ratio >= 100 else f"{ratio:#.3g}"
    cells = [
        work,
        f"{ours:.3g} s",
        f"{peer}: {theirs:.3g} s{note}",
        f"{measured}× {'faster' if sign == '>=' else 'as long'}",
        f"{'≥' if sign == '>=' else '≤'} {limit}×, {'met' if met else 'MISSED'}" if limit else "",
        f"{memory / 1e6:,.0f} MB" if memory else "",
    ]
    print("|", " | ".join(cells), "|", flush=True)


def process(*arguments):
    """Return a process's output and its peak resident bytes, through a small parent that does not inflate them."""
    parent = (
        "import resource, subprocess, sys; subprocess.run([sys.executable, *sys.argv[1:]], check=True);"
        "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss, file=sys.stderr)"
    )
    done = subprocess.run(
        [sys.executable, "-c", parent, *map(str, arguments)], capture_output=True, text=True, check=True
    )
    return done.stdout, int(done.stderr.split()[-1]) * (1 if sys.platform == "darwin" else 1024)


def in_turn(commands, repeats=3):
    """Run processes in rounds, so that a slow spell hits all alike. Return each one's best time, output and memory."""
    best = {}
    for _ in range(repeats):
        for name, arguments in commands.items():
            seconds, (output, memory) = timed(lambda arguments=arguments: process(*arguments), 1)
            best[name] = min(best.get(name, (seconds, output, memory)), (seconds, output, memory))
    return best
