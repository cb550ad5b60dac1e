"""Writes a script as one loop over the rows in LLVM's language, and has llvmlite turn it into machine code.

The text is made of the templates here and of integers alone. The constants are arguments, but for divisors,
so one loop serves all the tariffs that differ only in their prices.
"""

import ctypes
from collections.abc import Sequence

import llvmlite.binding as binding
import numpy as np

from sadzba.interpreter.columns.replay import Array
from sadzba.interpreter.columns.steps import (
    CHOOSE,
    COLUMN,
    CONSTANT,
    CONVERT,
    DIVISIONS,
    FLAG,
    FLOAT,
    INTEGER,
    LOOK_UP,
    OUTSIDE,
    QUOTIENT,
    Script,
    Step,
)

# In a template, {0} to {2} are the operands, {t} is their type, and {v} the step's own value.
_ANY_TYPE = {
    "bitwise_and": "{v} = and {t} {0}, {1}",
    "bitwise_or": "{v} = or {t} {0}, {1}",
    "invert": "{v} = xor {t} {0}, -1",
    CHOOSE: "{v} = select i1 {0}, {t} {1}, {t} {2}",
}
_INTEGERS = _ANY_TYPE | {
    "add": "{v} = add i64 {0}, {1}",
    "subtract": "{v} = sub i64 {0}, {1}",
    "multiply": "{v} = mul i64 {0}, {1}",
    "negative": "{v} = sub i64 0, {0}",
    "absolute": "{v} = call i64 @llvm.abs.i64(i64 {0}, i1 false)",
    "minimum": "{v} = call i64 @llvm.smin.i64(i64 {0}, i64 {1})",
    "maximum": "{v} = call i64 @llvm.smax.i64(i64 {0}, i64 {1})",
    QUOTIENT: "{v} = udiv i64 {0}, {1}",
    # Of a negative number, it is the complement of its complement's quotient.
    "floor_divide": """{v}.sign = ashr i64 {0}, 63
        {v}.size = xor i64 {0}, {v}.sign
        {v}.whole = udiv i64 {v}.size, {1}
        {v} = xor i64 {v}.whole, {v}.sign""",
    "less": "{v} = icmp slt i64 {0}, {1}",
    "less_equal": "{v} = icmp sle i64 {0}, {1}",
    "equal": "{v} = icmp eq i64 {0}, {1}",
    "not_equal": "{v} = icmp ne i64 {0}, {1}",
    "greater_equal": "{v} = icmp sge i64 {0}, {1}",
    "greater": "{v} = icmp sgt i64 {0}, {1}",
}
# Without any of LLVM's fast-math flags, so that each rounds just as it does in NumPy.
_FLOATS = _ANY_TYPE | {
    "add": "{v} = fadd double {0}, {1}",
    "subtract": "{v} = fsub double {0}, {1}",
    "multiply": "{v} = fmul double {0}, {1}",
    "divide": "{v} = fdiv double {0}, {1}",
    "negative": "{v} = fneg double {0}",
    "absolute": "{v} = call double @llvm.fabs.f64(double {0})",
    "rint": "{v} = call double @llvm.rint.f64(double {0})",
    "floor": "{v} = call double @llvm.floor.f64(double {0})",
    "ceil": "{v} = call double @llvm.ceil.f64(double {0})",
    "less": "{v} = fcmp olt double {0}, {1}",
    "less_equal": "{v} = fcmp ole double {0}, {1}",
    "equal": "{v} = fcmp oeq double {0}, {1}",
    "not_equal": "{v} = fcmp une double {0}, {1}",
    "greater_equal": "{v} = fcmp oge double {0}, {1}",
    "greater": "{v} = fcmp ogt double {0}, {1}",
    OUTSIDE: """{v}.bits = bitcast double {0} to i64
        {v}.limit = bitcast double {1} to i64
        {v} = icmp ugt i64 {v}.bits, {v}.limit""",
}
_TEMPLATES = {FLAG: _ANY_TYPE, INTEGER: _INTEGERS, FLOAT: _FLOATS}
_DECLARATIONS = """
declare i64 @llvm.abs.i64(i64, i1)
declare i64 @llvm.smin.i64(i64, i64)
declare i64 @llvm.smax.i64(i64, i64)
declare double @llvm.fabs.f64(double)
declare double @llvm.rint.f64(double)
declare double @llvm.floor.f64(double)
declare double @llvm.ceil.f64(double)
"""


def set_up() -> None:
    """Raises OSError where the system does not let a program run code that it has made."""
    binding.check_jit_execution()
    binding.initialize_native_target()
    binding.initialize_native_asmprinter()


class Kernel:
    """The machine code of a script, and of all that differ from it only as `without_constants` allows."""

    def __init__(self, script: Script) -> None:
        machine = binding.Target.from_default_triple().create_target_machine(
            cpu=binding.get_host_cpu_name(),
            features=binding.get_host_cpu_features().flatten(),
            jit=True,
            opt=2,
        )
        module = binding.parse_assembly(source_of(script))
        module.triple, module.data_layout = machine.triple, str(machine.target_data)
        module.verify()
        options = binding.create_pipeline_tuning_options(speed_level=2)
        options.loop_unrolling = options.loop_interleaving = False
        passes = binding.create_pass_builder(machine, options)
        passes.getModulePassManager().run(module, passes)
        # It owns the code's memory.
        self._engine = binding.create_mcjit_compiler(module, machine)
        self._engine.finalize_object()
        # A call through ctypes lets other threads run.
        self._function = ctypes.CFUNCTYPE(None, ctypes.c_void_p)(self._engine.get_function_address("run"))

    def __call__(self, script: Script, arrays: Sequence[Array], results: Sequence[Array]) -> None:
        """As `replay`."""
        arrays = [np.ascontiguousarray(each) for each in arrays]
        words = [len(results[0]), *(each.ctypes.data for each in results)]
        for step in script.steps:
            if step.operation == CONSTANT:
                words.append(np.float64(step.value).view(np.int64) if step.type == FLOAT else step.value)
            elif step.operation == COLUMN:
                words.append(arrays[int(step.value)].ctypes.data)
            elif step.operation == LOOK_UP:
                table = arrays[int(step.value)]
                words += [table.ctypes.data, len(table) - 1]
        arguments = np.array(words, np.int64)
        self._function(arguments.ctypes.data)


def source_of(script: Script) -> str:
    """A function `run`, which takes a list of 64-bit words in the order in which `Kernel` packs them."""
    parameters = [("i64", "%size"), *(("ptr", f"%result{at}") for at in script.results)]
    body = []
    for at, step in enumerate(script.steps):
        if step.operation == CONSTANT:
            parameters.append(("double" if step.type == FLOAT else "i64", f"%v{at}.given"))
        elif step.operation == COLUMN:
            parameters.append(("ptr", f"%v{at}.array"))
        elif step.operation == LOOK_UP:
            parameters += [("ptr", f"%v{at}.array"), ("i64", f"%v{at}.last")]
        body.append(_instructions(script, step, f"%v{at}"))
    body += [_stored(script.steps[at].type, at) for at in script.results]
    unpacking = [
        f"{name}.word = getelementptr i64, ptr %words, i64 {at}\n{name} = load {type_}, ptr {name}.word"
        for at, (type_, name) in enumerate(parameters)
    ]
    # No result overlaps another array, which lets LLVM work on several rows in one instruction.
    declared = ", ".join(
        f"{type_} {'noalias ' if type_ == 'ptr' else ''}{name}" for type_, name in parameters
    )
    passed = ", ".join(f"{type_} {name}" for type_, name in parameters)
    lines = [
        _DECLARATIONS,
        f"define internal void @each_row({declared}) noinline {{",
        "entry:\nbr label %loop",
        "loop:\n%row = phi i64 [0, %entry], [%next, %loop]",
        *body,
        "%next = add nuw nsw i64 %row, 1\n%more = icmp slt i64 %next, %size",
        "br i1 %more, label %loop, label %done\ndone:\nret void\n}",
        "define void @run(ptr %words) {",
        *unpacking,
        f"call void @each_row({passed})\nret void\n}}",
    ]
    return "\n".join(lines)


def _instructions(script: Script, step: Step, name: str) -> str:
    operands = [f"%v{at}" for at in step.operands]
    if step.operation == CONSTANT:
        if step.type == FLAG:
            return f"{name} = trunc i64 {name}.given to i1"
        return _copied(step.type, f"{name}.given", name)
    if step.operation == COLUMN:
        return _loaded(step.type, name, "%row")
    if step.operation == LOOK_UP:
        return f"""{name}.low = call i64 @llvm.smax.i64(i64 {operands[0]}, i64 0)
            {name}.place = call i64 @llvm.smin.i64(i64 {name}.low, i64 {name}.last)
            {_loaded(step.type, name, f"{name}.place")}"""
    last = script.steps[step.operands[-1]]
    if step.operation == CONVERT:
        return _converted(last.type, step.type, operands[0], name)
    if step.operation in DIVISIONS:
        # LLVM turns a division by a number that it knows into a multiplication.
        operands[1] = str(int(last.value))
    return _TEMPLATES[last.type][step.operation].format(*operands, t=_type_of(last.type), v=name)


def _type_of(type_: np.dtype[np.generic]) -> str:
    if type_ == FLAG:
        return "i1"
    return "double" if type_ == FLOAT else f"i{8 * type_.itemsize}"


def _copied(type_: np.dtype[np.generic], operand: str, name: str) -> str:
    return f"{name} = bitcast {_type_of(type_)} {operand} to {_type_of(type_)}"


def _converted(source: np.dtype[np.generic], target: np.dtype[np.generic], operand: str, name: str) -> str:
    if source.itemsize == target.itemsize and _type_of(source) == _type_of(target):
        return _copied(target, operand, name)
    if source == FLOAT:
        # In a doubtful row the float may not fit. `freeze` makes that any number, and not undefined.
        return f"{name}.raw = fptosi double {operand} to i64\n{name} = freeze i64 {name}.raw"
    if target == FLOAT:
        instruction = "sitofp" if source.kind == "i" else "uitofp"
    else:
        instruction = "sext" if source.kind == "i" else "zext"
    return f"{name} = {instruction} {_type_of(source)} {operand} to {_type_of(target)}"


def _loaded(type_: np.dtype[np.generic], name: str, place: str) -> str:
    """NumPy keeps a flag in a byte."""
    kept = "i8" if type_ == FLAG else _type_of(type_)
    address = f"{name}.address = getelementptr {kept}, ptr {name}.array, i64 {place}"
    if type_ == FLAG:
        return f"{address}\n{name}.byte = load i8, ptr {name}.address\n{name} = icmp ne i8 {name}.byte, 0"
    return f"{address}\n{name} = load {kept}, ptr {name}.address, align 1"


def _stored(type_: np.dtype[np.generic], at: int) -> str:
    kept, value, lines = _type_of(type_), f"%v{at}", []
    if type_ == FLAG:
        kept, value = "i8", f"%result{at}.byte"
        lines.append(f"{value} = zext i1 %v{at} to i8")
    lines.append(f"%result{at}.address = getelementptr {kept}, ptr %result{at}, i64 %row")
    return "\n".join([*lines, f"store {kept} {value}, ptr %result{at}.address"])
