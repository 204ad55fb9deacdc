"""Writes the seeds, runs fuzz targets side by side, and says what each did.

WORK/TARGET holds the seeds, the corpus that long runs add to, the log, and any failing input.
"""

import argparse
import os
import re
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

sys.path.append(str(Path(__file__).resolve().parents[1] / "e2e"))

from seeds import FUZZER, all_seeds  # noqa: E402

BRIEF_RUNS = 300


def write_seeds(folder, seeds):
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    for n, seed in enumerate(seeds):
        (folder / f"{n:03}").write_bytes(seed)


def fuzz(folder, limits):
    """Returns whether the target passed."""
    corpus = folder / "corpus"
    corpus.mkdir(exist_ok=True)
    options = [f"--target={folder.name}", f"-artifact_prefix={folder}/", "-print_final_stats=1"]
    options += ["-max_len=4096", "-timeout=120", "-malloc_limit_mb=160", "-print_funcs=0"]
    # In clang 14, the entropic schedule's bookkeeping takes half of the time.
    options += ["-entropic=0"]
    with (folder / "log").open("w") as log:
        process = subprocess.Popen(
            [FUZZER, *options, *limits, corpus, folder / "seeds"], stderr=log
        )
        _, status, usage = os.wait4(process.pid, 0)
    text = (folder / "log").read_text(errors="replace")
    runs = re.search(r"number_of_executed_units: *(\d+)", text)
    passed = status == 0 and runs is not None
    seconds = usage.ru_utime + usage.ru_stime
    verdict = "ok" if passed else f"FAILED, see {folder}"
    lines = [] if passed else text.splitlines()[-60:]
    lines += [f"{folder.name:<14}{runs[1] if runs else 0:>9} runs {seconds:7.1f} s CPU  {verdict}"]
    print("".join(line + "\n" for line in lines), end="", flush=True)
    return passed


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    length = parser.add_mutually_exclusive_group(required=True)
    length.add_argument("--brief", action="store_true", help="the seeds and a few mutations")
    length.add_argument("--seconds", type=int)
    parser.add_argument("work", type=Path)
    parser.add_argument("targets", nargs="*")
    arguments = parser.parse_args()

    os.environ.setdefault("ASAN_OPTIONS", "quarantine_size_mb=16:malloc_context_size=8")
    os.environ.setdefault("UBSAN_OPTIONS", "print_stacktrace=1")
    arguments.work.mkdir(parents=True, exist_ok=True)
    seeds = all_seeds(arguments.work)
    if unknown := set(arguments.targets) - set(seeds):
        parser.error(f"no target is called {min(unknown)}; there are {', '.join(seeds)}")
    folders = [arguments.work / target for target in arguments.targets or seeds]
    for folder in folders:
        write_seeds(folder / "seeds", seeds[folder.name])
        if arguments.brief:
            shutil.rmtree(folder / "corpus", ignore_errors=True)
    if arguments.brief:
        limits = ["-seed=1", "-keep_seed=1", "-reload=0", f"-runs={BRIEF_RUNS}"]
    else:
        limits = [f"-max_total_time={arguments.seconds}"]
    with ThreadPoolExecutor(1 if arguments.brief else len(folders)) as pool:
        results = list(pool.map(lambda folder: fuzz(folder, limits), folders))
    return 0 if all(results) else 1


if __name__ == "__main__":
    sys.exit(main())
