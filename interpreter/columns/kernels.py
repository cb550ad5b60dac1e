"""Runs a script: in NumPy at first, and as machine code once it has come up often enough to pay for that.

Machine code needs llvmlite, from the extra `jit`. Where that is missing or does not work, NumPy goes on.
"""

import threading
from collections.abc import Callable, Sequence
from functools import cache, lru_cache

import attrs

from sadzba.interpreter.columns.replay import Array, replay
from sadzba.interpreter.columns.steps import Script, without_constants

Runner = Callable[[Script, Sequence[Array], Sequence[Array]], None]

# By then, NumPy has lost about as much time as compiling takes. Both grow with the number of steps.
COMPILED_AFTER_ROWS = 4_000_000
# Beyond this, compiling takes seconds.
_MOST_STEPS = 2000
_compiling = threading.Lock()


@attrs.define
class _Usage:
    rows: int = 0
    runner: Runner | None = None


@lru_cache(maxsize=128)
def _usage_of(shape: Script) -> _Usage:
    return _Usage()


def run_script(script: Script, arrays: Sequence[Array], results: Sequence[Array]) -> None:
    """As `replay`."""
    shape = without_constants(script)
    usage = _usage_of(shape)
    is_due = usage.runner is None and usage.rows >= COMPILED_AFTER_ROWS
    # While one thread compiles, the others go on in NumPy.
    if is_due and _compiling.acquire(blocking=False):
        try:
            usage.runner = _compiled(shape)
        finally:
            _compiling.release()
    usage.rows += len(results[0])
    (usage.runner or replay)(script, arrays, results)


def _compiled(shape: Script) -> Runner:
    compile_script = compiler()
    if compile_script is None or len(shape.steps) > _MOST_STEPS:
        return replay
    try:
        return compile_script(shape)
    except Exception:
        # Whatever is wrong with the library, it may cost only speed.
        return replay


@cache
def compiler() -> Callable[[Script], Runner] | None:
    """None without llvmlite, or where the system forbids a program to make machine code."""
    try:
        from sadzba.interpreter.columns import machine_code

        machine_code.set_up()
    except Exception:
        return None
    return machine_code.Kernel
