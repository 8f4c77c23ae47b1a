import itertools
import os
import subprocess
import sys

import pytest

KERNEL = """
import numpy as np
from radiology_env.support.compiling import Compiler, Pinned, trailing_zeros

@Compiler(allocates=False)
def lowest_bit(numbers, index):
    return trailing_zeros(numbers[index])

numbers = np.array([0, 1, 40, 2**62, -(2**63)])
pinned = Pinned(lowest_bit)
print([pinned.call(numbers, index) for index in range(5)], len(lowest_bit.stats.cache_hits))
"""

# Each hides a private part of Numba from our code, and leaves Numba itself working.
WITHOUT = {
    "nothing": "",
    "caching module": """
import sys
sys.modules["numba.core.caching"] = None
""",
    "_cache": """
import numba
real_njit = numba.njit

class PublicDispatcher:
    __slots__ = ("wrapped",)
    def __init__(self, wrapped):
        self.wrapped = wrapped
    def __getattr__(self, name):
        if name == "_cache":
            raise AttributeError(name)
        return getattr(self.wrapped, name)

numba.njit = lambda **options: lambda function: PublicDispatcher(real_njit(**options)(function))
""",
    "_cache_file": """
from numba.core import caching

class FunctionCache:
    def __init__(self, function):
        pass

caching.FunctionCache = FunctionCache
""",
    "_data_path": """
from numba.core import caching

class IndexDataCacheFile:
    _load_index = _load_data = _save_data = _dump = None

real_class = caching.IndexDataCacheFile
caching.IndexDataCacheFile = IndexDataCacheFile
import radiology_env.support.kernel_cache
caching.IndexDataCacheFile = real_class
""",
    "private options": """
from numba.core.cpu import CPUTargetOptions
for base in CPUTargetOptions.__mro__:
    for option in {"_nrt", "no_cfunc_wrapper"} & set(vars(base)):
        delattr(base, option)
""",
    "trailing_zeros": """
from numba.cpython.unsafe import numbers
del numbers.trailing_zeros
""",
    "result of compile": """
import sys
from numba.core.dispatcher import Dispatcher
real_compile = Dispatcher.compile

def compile_quietly(self, signature):
    entry_point = real_compile(self, signature)
    if sys._getframe(1).f_globals["__name__"].startswith("numba"):
        return entry_point
    return None

Dispatcher.compile = compile_quietly
""",
}


# Numba takes seconds to start, so one process starts it, and each script runs in a fork of that.
FORKING = """
import os, runpy, sys, traceback, numba
numba.njit(lambda: 0)()
for line in sys.stdin:
    if os.fork() == 0:
        sys.stderr = sys.stdout
        sys.path.insert(0, os.path.dirname(line))
        try:
            runpy.run_path(line.strip(), run_name="__main__")
        except Exception:
            traceback.print_exc()
        sys.stdout.flush()
        os._exit(0)
    os.wait()
    print("ended", flush=True)
"""


@pytest.fixture(scope="module")
def run():
    """Give a function that runs a script in a process of its own, and returns all that it prints."""
    if not hasattr(os, "fork"):
        pytest.skip("needs fork")
    environment = os.environ | {"NUMBA_CACHE_DIR": ""}  # so that the cache is beside the script
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    with subprocess.Popen([sys.executable, "-Bc", FORKING], env=environment, text=True, **pipes) as parent:

        def run_script(script):
            print(script, file=parent.stdin, flush=True)
            return "".join(itertools.takewhile(lambda line: line != "ended\n", parent.stdout))

        yield run_script


@pytest.mark.parametrize("missing", WITHOUT)
def test_kernels_run_and_are_cached_without_a_private_part_of_numba(run, tmp_path, missing):
    script = tmp_path / "tiny.py"
    script.write_text(WITHOUT[missing] + KERNEL)
    assert run(script) == "[64, 0, 3, 62, 63] 0\n"
    assert run(script) == "[64, 0, 3, 62, 63] 1\n"


def test_the_installed_numba_needs_no_fallback():
    """The fallbacks are silent and slower, so this tells us when the pinned release takes one."""
    from numba.cpython.unsafe import numbers

    from radiology_env.support import compiling

    @compiling.Compiler(allocates=False)
    def double(number):
        return 2 * number

    pinned = compiling.Pinned(double)
    assert pinned.call(21) == 42
    assert pinned.call is not double
    assert double.targetoptions["_nrt"] is False
    assert double.targetoptions["no_cfunc_wrapper"] is True
    assert compiling.trailing_zeros is numbers.trailing_zeros


def test_a_damaged_kernel_cache_is_rebuilt(run, tmp_path):
    script = tmp_path / "tiny.py"
    script.write_text(
        "from radiology_env.support.compiling import Compiler\n"
        "@Compiler()\ndef double(x):\n    return 2 * x\n"
        "print(double(21), len(double.stats.cache_hits))\n"
    )
    assert run(script) == "42 0\n"
    for pattern, damage in (
        ("*.nbi", lambda data: data[:20]),
        ("*.nbc", lambda data: data[:600] + bytes(200) + data[800:]),
    ):
        (path,) = tmp_path.rglob(pattern)
        path.write_bytes(damage(path.read_bytes()))
        assert run(script) == "42 0\n"
    assert run(script) == "42 1\n"


def test_an_edit_to_a_shared_module_is_compiled_afresh(run, tmp_path):
    script = tmp_path / "tiny.py"
    script.write_text(
        "import prices\nfrom radiology_env.support.compiling import Compiler\n"
        "@Compiler(prices)\ndef cost(x):\n    return prices.price() * x\n"
        "print(cost(21), len(cost.stats.cache_hits))\n"
    )
    for price in (2, 3):
        (tmp_path / "prices.py").write_text(f"def price():\n    return {price}\n")
        assert run(script) == f"{21 * price} 0\n"
        assert run(script) == f"{21 * price} 1\n"
