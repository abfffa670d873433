"""Fails unless a C header keeps every constant, type and function of the released one.

Usage: header.py RELEASED.h CURRENT.h

Comments, layout, order and the names of parameters may change. Nothing else may: a struct cannot
even grow, because callers allocate it.
"""

import re
import sys
from pathlib import Path


def declarations(header: Path) -> set[str]:
    """Each macro and declaration of a header that cbindgen wrote, as one line of tokens."""
    text = re.sub(r"//.*?$|/\*.*?\*/", "", header.read_text(), flags=re.DOTALL | re.MULTILINE)
    text = re.sub(r"#ifdef __cplusplus.*?#endif", "", text, flags=re.DOTALL)
    macros = re.findall(r"^#define .*", text, flags=re.MULTILINE)
    code = re.sub(r"^#.*", "", text, flags=re.MULTILINE)
    statements = re.findall(r"(?:[^;{]|\{[^}]*\})+;", code)
    unnamed = [re.sub(r"(?<=[\w*])(\s*)\b\w+(?=[,)])", "", line) for line in statements]
    return {" ".join(re.findall(r"\w+|\S", line)) for line in macros + unnamed}


def main() -> None:
    released, current = (declarations(Path(name)) for name in sys.argv[1:])
    if not released:
        sys.exit("the released header declares nothing")
    if lost := sorted(released - current):
        sys.exit("\n  ".join(["the C header has lost or changed:", *lost]))
    print(
        f"the C header keeps all {len(released)} declarations, and adds {len(current - released)}"
    )


if __name__ == "__main__":
    main()
