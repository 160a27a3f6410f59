"""Answers each line of a file with what pycrate reads.

`pycrate.CLASS.FIELD HEX` gives the field's value and its label; `name HEX` gives the name of a parameter code.
"""

import sys
from pathlib import Path

from pycrate_mobile import ISUP


def answer(request: str, contents: bytes) -> str:
    if request == "name":
        return ISUP.ISUPParam_dict[contents[0]]
    _, kind, *path = request.split(".")
    field = getattr(ISUP, kind)()
    field.from_bytes(contents)
    if path == ["Num"]:
        return f"{field.get_num()} "
    for name in path:
        field = field.get_alt()[name] if hasattr(field, "get_alt") else field[name]
    return f"{field.get_val()} {field.get_dic().get(field.get_val(), '')}"


for line in Path(sys.argv[1]).read_text().splitlines():
    request, digits = line.split()
    print(answer(request, bytes.fromhex(digits)))
