#!/usr/bin/env python3
"""Compiles each source file on its own, since in a unity build a file's neighbours hide what it forgets to include.

    scripts/check_includes.py [FOLDER...]

It only checks the syntax. Most of that time would go to the standard headers, so common sets of them are precompiled,
and a file gets a set only if it includes all of those headers itself.
"""
import json
import os
import re
import shlex
import subprocess
import sys
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from pathlib import Path

TOP = Path(__file__).resolve().parents[1]
BUILD = TOP / "build-includes"
MOST_SETS = 16

Headers = frozenset[str]


@cache
def standard_headers(file: Path) -> Headers:
    """Those that a file includes, itself or through the project's headers."""
    text = file.read_text(encoding="utf-8")
    found = frozenset(re.findall(r"^#include <(\w+|fmt/core\.h)>", text, re.MULTILINE))
    own = [TOP / name for name in re.findall(r'^#include "linkspice/(.+)"', text, re.MULTILINE)]
    return found.union(*(standard_headers(header) for header in own if header.exists()))


def sets_to_precompile(files: list[Headers]) -> list[Headers]:
    """Each is the one that spares the most headers, beyond what the sets before it do."""
    common = {name for name, _ in Counter(name for headers in files for name in headers).most_common(24)}
    candidates = sorted({headers & common for headers in files}, key=sorted)
    spared = [0] * len(files)
    chosen: list[Headers] = []
    for _ in range(min(MOST_SETS, len(files) // 10)):
        chosen.append(max(candidates, key=lambda each: sum(
            max(len(each) - before, 0) for headers, before in zip(files, spared) if each <= headers)))
        spared = [max(before, len(chosen[-1]) * (chosen[-1] <= headers)) for headers, before in zip(files, spared)]
    return chosen


def compile_like(entry: dict[str, str], arguments: list[str]) -> subprocess.CompletedProcess[str]:
    """With the entry's language and preprocessor settings alone, so that one precompiled header suits every file."""
    words = shlex.split(entry["command"])
    kept = [word for before, word in zip(words, words[1:])
            if word.startswith(("-I", "-D", "-std=", "-isystem")) or before == "-isystem"]
    return subprocess.run([words[0], *kept, "-w", *arguments], cwd=entry["directory"],
                          stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)


def precompile(entry: dict[str, str], number: int, headers: Headers) -> str:
    path = BUILD / f"standard{number}.hpp"
    path.write_text("".join(f"#include <{name}>\n" for name in sorted(headers)), encoding="utf-8")
    compile_like(entry, ["-x", "c++-header", str(path)]).check_returncode()
    return str(path)


def errors_of(entry: dict[str, str], precompiled: dict[Headers, str]) -> str:
    fitting = [headers for headers in precompiled if headers <= standard_headers(Path(entry["file"]))]
    first = ["-include", precompiled[max(fitting, key=len)]] if fitting else []
    done = compile_like(entry, [*first, "-fsyntax-only", entry["file"]])
    return "" if done.returncode == 0 else f"{entry['file']} does not compile on its own:\n{done.stdout}"


def main(folders: list[str]) -> int:
    subprocess.run(["cmake", "-S", TOP, "-B", BUILD, "-G", "Ninja", "-DCMAKE_UNITY_BUILD=OFF", "-DLINKSPICE_BENCH=ON"],
                   check=True, stdout=subprocess.DEVNULL)
    entries = [entry for entry in json.loads((BUILD / "compile_commands.json").read_text(encoding="utf-8"))
               if any(Path(entry["file"]).resolve().is_relative_to(TOP / folder) for folder in folders or ["."])]
    sets = sets_to_precompile([standard_headers(Path(entry["file"])) for entry in entries])
    failed = 0
    with ThreadPoolExecutor(int(os.environ.get("LINKSPICE_JOBS", len(os.sched_getaffinity(0))))) as pool:
        precompiled = dict(zip(sets, pool.map(lambda each: precompile(entries[0], *each), enumerate(sets))))
        for errors in filter(None, pool.map(lambda entry: errors_of(entry, precompiled), entries)):
            print(errors, flush=True)
            failed += 1
    for header in BUILD.glob("standard*.gch"):
        header.unlink()
    print(f"{len(entries) - failed} of {len(entries)} source files compile on their own")
    return 1 if failed or not entries else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
