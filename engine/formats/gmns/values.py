"""Ids, booleans, shapes and kinds of control, as programs and people spell them."""

import re
from collections.abc import Mapping, Sequence

from engine.formats.records import Record
from engine.formats.remarks import Remarks
from engine.formats.sheets import heading
from engine.network.elements import Point
from engine.network.streets import Control

# With the words that spreadsheets write in other languages. Access writes -1 for true.
_TRUE = "1 true t yes y wahr ja vrai oui verdadero verdadeiro vero si sim waar sant sand sann tosi "
_TRUE += "prawda pravda igaz doğru истина да 是 真"
_FALSE = "0 false f no n falsch nein faux non falso não onwaar nee falskt falsk usann epätosi "
_FALSE += "fałsz nepravda hamis yanlış ложь нет 否 假"  # noqa: RUF001
_BOOLEANS = {heading(word): True for word in _TRUE.split()}
_BOOLEANS |= {heading(word): False for word in _FALSE.split()}

_NUMBER = r"([-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d{1,2})?)"
_WKT_POINT = re.compile(rf"[(,]\s*{_NUMBER}\s+{_NUMBER}")
_GEOJSON_POINT = re.compile(rf"\[\s*{_NUMBER}\s*,\s*{_NUMBER}")

_PROTECTIONS = {
    **dict.fromkeys(("", "protected", "protect", "prot"), "G"),
    **dict.fromkeys(("permitted", "permissive", "permit", "perm"), "g"),
    "rtor": "s",
}
_SIGNAL = r"(traffic)?(signal(s|i[sz]ed|control(led)?)?|lights?)"
_CONTROLS = {
    Control.FREE: r"none|no(control|signal)|un(controlled|signali[sz]ed)|free|priority",
    Control.YIELD: r"(yield|giveway)(sign|control(led)?)?",
    Control.STOP: r"stop(signs?|control(led)?)?",
    Control.TWO_WAY_STOP: r"stop(2|two)(way)?|(2|two)(way)?stop(sign)?|twsc",
    Control.ALL_WAY_STOP: r"stop(4|four|all)(way)?|([34]|four|all)(way)?stop(sign)?|awsc",
    Control.SIGNAL: rf"(pretimed|fixedtime|(semi)?actuated)({_SIGNAL})?"
    rf"|{_SIGNAL}((no|without)rtor)?|tls",
    Control.SIGNAL_WITH_TURN_ON_RED: rf"({_SIGNAL})?(with)?([rl]tor|right(turn)?onred)",
}


def id_in(row: Record, column: str) -> str:
    """pandas writes 101 as `101.0` once its column has a blank."""
    text = row.text(column)
    whole = re.fullmatch(r"(-?\d+)[.,]0{1,2}|(-?\d+)\.0+", text)
    return (whole[1] or whole[2]) if whole else text


def required_id(row: Record, column: str) -> str:
    row.required(column)
    return id_in(row, column)


def boolean_in(row: Record, column: str) -> bool | None:
    if not (text := id_in(row, column)):
        return None
    if (value := _BOOLEANS.get(heading(text))) is None:
        raise row.error(f"{column} is {text!r}, which is neither true nor false.")
    return value


def points_in(geometry: str) -> list[Point]:
    """Of a line in WKT or GeoJSON, without their heights."""
    pairs = _WKT_POINT.findall(geometry) or _GEOJSON_POINT.findall(geometry)
    return [(float(x), float(y)) for x, y in pairs]


def control_in(row: Record, noun: str, remarks: Remarks) -> Control | None:
    """Of a node, link or movement. osm2gmns and signal4gmns write 1 for a signal, and else 0."""
    text = id_in(row, "ctrl_type") or id_in(row, "control_type")  # as Path4GMNS calls it
    if (word := heading(text)) in ("", "unknown"):
        return None
    if word in _BOOLEANS:
        return Control.SIGNAL if _BOOLEANS[word] else None
    if word.isdigit():
        raise row.error(
            f"ctrl_type is {text}, and programs differ in what such numbers mean. Write none, "
            "yield, stop, 4_stop or signal; or only 0, and 1 for a signal."
        )
    for control, pattern in _CONTROLS.items():
        if re.fullmatch(pattern, word):
            return control
    remarks.lose(noun, f"with the ctrl_type {text!r}")
    return None


def protection_letters(served: Sequence[Record], node_of: Mapping[str, str]) -> dict[str, str]:
    """By movement for cars in these rows of signal_phase_mvmt: G, g, or s for a turn on red."""
    letters: dict[str, str] = {}
    for row in (row for row in served if id_in(row, "mvmt_id") in node_of):
        if (letter := _PROTECTIONS.get(heading(row.text("protection")))) is None:
            raise row.error(
                f"protection is {row.text('protection')!r}. Write protected, permitted or rtor."
            )
        movement = id_in(row, "mvmt_id")
        letters[movement] = min(letters.get(movement, letter), letter, key="Ggs".index)
    return letters
