"""Answers each line `ROLE CODE HEX` of a file with what pycrate reads, as words `PATH=VALUE`."""

import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from pycrate_asn1dir import CAP
from pycrate_asn1rt.asnobj import ASN1Obj

CONTRACTS = [module for name, module in vars(CAP).items() if name.endswith("pkgs_contracts_acs")]
OPERATIONS = {
    operation["operationCode"][1]: operation
    for module in CONTRACTS
    for name in module._set_
    for operation in getattr(module, name)._val.root
}
ERRORS = {
    error["errorCode"][1]: error
    for operation in OPERATIONS.values()
    if "Errors" in operation
    for error in operation["Errors"].root
}
ROLES = {
    "Argument": (OPERATIONS, "ArgumentType"),
    "Result": (OPERATIONS, "ResultType"),
    "Error": (ERRORS, "ParameterType"),
}


def text(kind: str, value: Any) -> str:
    if kind == "OCTET STRING":
        return value.hex()
    if kind == "BIT STRING":
        bits, length = value
        return (bits << -length % 8).to_bytes((length + 7) // 8, "big").hex()
    if kind == "OBJECT IDENTIFIER":
        return ".".join(map(str, value))
    if kind == "BOOLEAN":
        return str(value).lower()
    return str(value) if kind in ("INTEGER", "ENUMERATED", "IA5String") else ""


def words(path: str, asn1: ASN1Obj, value: Any) -> Iterator[str]:
    yield f"{path}={text(asn1.TYPE, value)}"
    if asn1.TYPE in ("SEQUENCE OF", "SET OF"):
        for item in value:
            yield from words(f"{path}[]", asn1._cont, item)
    elif asn1.TYPE in ("SEQUENCE", "CHOICE"):
        defaults = {name: field._def for name, field in asn1._cont.items() if field._def is not None}
        for name, field in (defaults | value).items() if asn1.TYPE == "SEQUENCE" else [value]:
            if name in asn1._cont:
                yield from words(f"{path}.{name}", asn1._cont[name], field)
            else:
                yield f"{path}=unknown-extension"


def answer(role: str, code: str, payload: str = "") -> str:
    table, key = ROLES[role]
    if int(code) not in table:
        return "=unknown-code"
    asn1 = table[int(code)].get(key)
    if asn1 is None:
        return ""
    try:
        asn1.from_ber(bytes.fromhex(payload))
    except Exception as error:
        return "=refused:" + "-".join(str(error).split())
    return " ".join(words("", asn1, asn1.get_val()))


ASN1Obj._SILENT = True
for line in Path(sys.argv[1]).read_text().splitlines():
    print(answer(*line.split()))
