"""The common levels of processor that a wheel's kernels may be compiled for, by LLVM's names."""

_V2 = {"cx16", "popcnt", "sahf", "sse3", "sse4.1", "sse4.2", "ssse3"}
_V3 = _V2 | {"avx", "avx2", "bmi", "bmi2", "f16c", "fma", "lzcnt", "movbe", "xsave"}
_LEVELS = {"x86-64-v3": _V3, "x86-64-v2": _V2, "generic": set[str]()}


def levels_of(processor: str, features: str) -> list[str]:
    """Those whose code a processor can run, the fastest first. Features are as `+avx,-fma`."""
    own = {each[1:] for each in features.split(",") if each.startswith("+")}
    return [name for name, needed in _LEVELS.items() if needed <= own or name == processor]
