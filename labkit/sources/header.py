"""From an LSL stream's header to EEG channels in µV."""

from __future__ import annotations

from xml.etree import ElementTree

from labkit.errors import LabkitError
from labkit.recording.stream import StreamInfo

_MICROVOLTS = {"microvolts": 1.0, "microvolt": 1.0, "uv": 1.0, "µv": 1.0, "μv": 1.0}
_MICROVOLTS |= {"millivolts": 1e3, "mv": 1e3, "volts": 1e6, "v": 1e6, "nanovolts": 1e-3, "nv": 1e-3}


def interpret(xml: str) -> StreamInfo:
    """Read a stream's XML header. What is missing from it is guessed, and noted."""
    root = ElementTree.fromstring(xml)
    name, count = root.findtext("name", ""), int(root.findtext("channel_count", "0"))
    described = root.findall("desc/channels/channel")[:count]
    described += [ElementTree.Element("channel")] * (count - len(described))
    labels, types, units = (
        [one.findtext(tag, "").strip() for one in described] for tag in ("label", "type", "unit")
    )
    notes = []
    if not all(labels) or len(set(labels)) < count:
        labels = [
            label if label and labels.count(label) == 1 else f"Ch{n}" for n, label in enumerate(labels, 1)
        ]
        notes.append("Channels without a name of their own are numbered.")
    picks = tuple(index for index, kind in enumerate(types) if kind.lower() in ("eeg", ""))
    if not picks:
        raise LabkitError(
            f"The stream {name!r} marks none of its channels as EEG. Connect to another stream."
        )
    if any(units[pick].lower() not in _MICROVOLTS for pick in picks):
        notes.append("The stream states no known unit; µV is assumed.")
    return StreamInfo(
        name=name,
        kind={"simulator": "simulator", "replay": "replay"}.get(
            root.findtext("desc/labkit/kind", ""), "amplifier"
        ),
        simulated=root.findtext("desc/labkit/simulated") == "true",
        sfreq=float(root.findtext("nominal_srate", "0")),
        labels=tuple(labels),
        picks=picks,
        scale=tuple(_MICROVOLTS.get(units[pick].lower(), 1.0) for pick in picks),
        dtype={"double64": "float64"}.get(kind := root.findtext("channel_format", ""), kind),
        notes=tuple(notes),
    )
