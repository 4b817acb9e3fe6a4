"""Channel names for devices that send none, or only the names of their sockets."""

from typing import NamedTuple

from labkit.core.types import Json

_OTHER_ROWS = {"package_num": "Package", "timestamp": "Timestamp", "marker": "Marker", "battery": "Battery"}
UNICORN_NOTE = "This looks like a Unicorn, so the channels are named as on its cap."


class Device(NamedTuple):
    """``eeg`` names the electrodes. ``before`` and ``after`` name what a full stream has around them."""

    eeg: tuple[str, ...]
    before: tuple[str, ...] = ()
    after: tuple[str, ...] = ()


def _names(text: str) -> tuple[str, ...]:
    return tuple(text.split())


_CYTON = _names("Fp1 Fp2 C3 C4 P7 P8 O1 O2")
_BIOSEMI_32 = _names(
    "Fp1 AF3 F7 F3 FC1 FC5 T7 C3 CP1 CP5 P7 P3 Pz PO3 O1 Oz O2 PO4 P4 P8 CP6 CP2 C4 T8 FC6 FC2 F4 F8 AF4 "
    "Fp2 Fz Cz"
)
_BIOSEMI_64 = _names(
    "Fp1 AF7 AF3 F1 F3 F5 F7 FT7 FC5 FC3 FC1 C1 C3 C5 T7 TP7 CP5 CP3 CP1 P1 P3 P5 P7 P9 PO7 PO3 O1 Iz Oz "
    "POz Pz CPz Fpz Fp2 AF8 AF4 AFz Fz F2 F4 F6 F8 FT8 FC6 FC4 FC2 FCz Cz C2 C4 C6 T8 TP8 CP6 CP4 CP2 P2 "
    "P4 P6 P8 P10 PO8 PO4 O2"
)
_EXTERNAL = tuple(f"EX{number}" for number in range(1, 9))

DEVICES = {
    "unicorn": Device(
        _names("Fz C3 Cz C4 Pz PO7 Oz PO8"),
        after=_names("AccX AccY AccZ GyroX GyroY GyroZ Battery Counter Validation"),
    ),
    # OpenBCI's wires go wherever the user puts them. These are the places on its Ultracortex headset.
    "cyton": Device(_CYTON),
    "cyton-daisy": Device(_CYTON + _names("F7 F8 F3 F4 T7 T8 P3 P4")),
    "ganglion": Device(_names("Ch1 Ch2 Ch3 Ch4")),
    "biosemi32": Device(_BIOSEMI_32, ("Trig1",), _EXTERNAL),
    "biosemi64": Device(_BIOSEMI_64, ("Trig1",), _EXTERNAL),
}


def board_labels(board: Json) -> list[str]:
    """A name for each row of a board, from BrainFlow's description of it."""
    rows, eeg = board["num_rows"], board.get("eeg_channels", [])
    labels = [f"Row {row}" for row in range(rows)]
    for key, places in board.items():
        for number, row in enumerate(places, 1) if key.endswith("_channels") else ():
            labels[row] = f"{key.removesuffix('_channels').upper()} {number}"
    for key, label in _OTHER_ROWS.items():
        if f"{key}_channel" in board:
            labels[board[f"{key}_channel"]] = label
    names = board.get("eeg_names", "").split(",")
    for number, row in enumerate(eeg):
        labels[row] = names[number] if len(names) == len(eeg) and names[number] else f"Ch{number + 1}"
    return labels
