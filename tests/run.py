"""Runs the suites on a finished build, several programs at a time, and ends with `N passed, N failed`."""
import argparse
import os
import re
import signal
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor, as_completed
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
SUITES = "unit", "projects", "system", "browser"
SECONDS_FOR_A_JOB = 480


def count_cmocka(output):
    passed = len(re.findall(r"\[ +OK \]", output))
    skipped = len(set(re.findall(r"\[ +SKIPPED \] (\S+)$", output, re.M)))
    return passed, len(re.findall(r"\[ RUN +\]", output)) - passed - skipped


def count_takt(output):
    found = re.findall(r"(\d+) passed, (\d+) failed", output)
    return tuple(map(int, found[-1])) if found else (0, 0)


def count_unittest(output):
    found = re.findall(r"^Ran (\d+) tests? in .*\n\n(.*)", output, re.M)
    if not found:
        return 0, 0
    counts = {name: int(number) for name, number in re.findall(r"(\w+)=(\d+)", found[-1][1])}
    failed = counts.get("failures", 0) + counts.get("errors", 0)
    return max(0, int(found[-1][0]) - failed - counts.get("skipped", 0)), failed


def python_job(path):
    return os.path.relpath(path, ROOT), [sys.executable, "-m", "unittest", "-v", path.stem], path.parent, count_unittest


def jobs_of(suite, build):
    """Each job is a name, a command, the folder to run it in, and a function that counts its tests."""
    if suite == "unit":
        return [("unit", ["ctest", "--verbose", "--no-tests=error"], build, count_cmocka)]
    if suite == "projects":
        folders = sorted({test.parent.parent for test in ROOT.glob("projects/*/tests/*.lua")})
        return [(f"projects/{folder.name}", [build / "takt", "test", folder], ROOT, count_takt) for folder in folders]
    if suite in SUITES:
        return [python_job(path) for path in sorted(ROOT.glob(f"tests/{suite}/test_*.py"))]
    if not Path(suite).is_file():
        sys.exit(f"{suite} is neither a file nor one of: {', '.join(SUITES)}")
    return [python_job(Path(suite).resolve())]


def run(job, environment, running):
    name, command, folder, count = job
    began = time.monotonic()
    with tempfile.TemporaryFile("w+", errors="replace") as log:
        process = subprocess.Popen(command, cwd=folder, env=environment, stdin=subprocess.DEVNULL, stdout=log,
                                   stderr=log, start_new_session=True)
        running.add(process)
        try:
            ending = f"exit status {process.wait(SECONDS_FOR_A_JOB)}"
        except subprocess.TimeoutExpired:
            ending = f"still running after {SECONDS_FOR_A_JOB} s"
        end_group(process)
        running.discard(process)
        log.seek(0)
        output = log.read()
    passed, failed = count(output)
    # A crash, a leak found at exit, or a file with no test that ran, fails though no single test did.
    if not failed and (process.returncode != 0 or not passed):
        failed = 1
    line = f"{name}: {passed} ok" + (f", {failed} FAILED" if failed else "") + f" ({time.monotonic() - began:.1f} s)"
    return passed, failed, f"{output}\n{ending}\n{line}" if failed else line


def end_group(process):
    try:
        os.killpg(process.pid, signal.SIGKILL)
    except ProcessLookupError:
        pass
    process.wait()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--build", default="build", type=Path, help="the folder that holds takt")
    parser.add_argument("--jobs", type=int, default=max(3, os.cpu_count()), help="the programs mostly wait")
    parser.add_argument("suites", nargs="*", default=SUITES, help=f"{', '.join(SUITES)}, or Python files")
    options = parser.parse_args()
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(1))  # so that the jobs are ended too
    build = options.build.resolve()
    environment = {**os.environ, "TAKT": str(build / "takt"), "PYTHONDONTWRITEBYTECODE": "1",
                   "PYTHONPATH": os.pathsep.join(map(str, [ROOT / "tests" / "system", ROOT]))}

    # A browser takes whole cores, which would upset the tests of timing: it runs after them.
    jobs = [job for suite in options.suites for job in jobs_of(suite, build)]
    browser = [job for job in jobs if job[0].startswith("tests/browser")]
    results, running = [], set()
    for batch in [job for job in jobs if job not in browser], browser:
        pool = ThreadPoolExecutor(options.jobs)
        try:
            for done in as_completed([pool.submit(run, job, environment, running) for job in batch]):
                results.append(done.result())
                print(results[-1][2], flush=True)
        finally:
            pool.shutdown(wait=False, cancel_futures=True)
            for process in list(running):
                end_group(process)

    failures = [text.splitlines()[-1] for _, failed, text in results if failed]
    if failures:
        print("\nFailed:", *failures, sep="\n  ")
    passed, failed = sum(result[0] for result in results), sum(result[1] for result in results)
    print(f"{passed} passed, {failed} failed")
    return 1 if failed or not passed else 0


if __name__ == "__main__":
    sys.exit(main())
