"""What the command does not load or start. The time and memory that this saves are measured under benchmarks/."""

import os
import subprocess
import sys


def last_line_of(code):
    environment = {name: value for name, value in os.environ.items() if not name.endswith("_NUM_THREADS")}
    result = subprocess.run([sys.executable, "-c", code], env=environment, capture_output=True, text=True, check=True)
    return result.stdout.splitlines()[-1]


def after_running(*arguments):
    return f"import os, sys; from yinjied.cli import main; main({list(arguments)}, standalone_mode=False); "


def test_help_imports_nothing_heavy():
    assert (
        last_line_of(after_running("--help") + "print({'numpy', 'pydantic', 'asyncio'} & set(sys.modules))") == "set()"
    )


def test_the_service_starts_no_blas_threads_and_leaves_pypinyin_alone():
    check = "import yinjied.service; print(len(os.listdir('/proc/self/task')), 'pypinyin' in sys.modules)"
    assert last_line_of(after_running("run", "--help") + check) == "1 False"


def test_a_stop_that_hangs_ends_the_process_and_names_what_waited():
    code = (
        "import asyncio; from yinjied.system.stopping import exit_if_stop_hangs\n"
        "async def never_closes(): exit_if_stop_hangs(3, 0.1); await asyncio.Event().wait()\n"
        "asyncio.run(never_closes())"
    )
    result = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, timeout=60)
    assert (result.returncode, result.stderr.split()[-1]) == (3, "never_closes")
