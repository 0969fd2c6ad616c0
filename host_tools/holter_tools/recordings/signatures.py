"""Names the formats that cannot be read, and says what to do instead."""

import re
from pathlib import Path

import numpy as np

from holter_tools.errors import HolterError

_EXPORT = "export the signal as EDF, or as a table such as CSV"
_UNPACK = "unpack it first"
_PICTURE = "a picture of an ECG has no samples, so export those from the app or the recorder"
_SAVE = "save it as .xlsx or CSV"
_CONVERT = "convert it to WAV"
_XML = rb"(?s)(\xef\xbb\xbf)?\s*<"

# How each begins, its name, and the advice. The first that fits is taken.
_SIGNATURES = (
    (rb"%PDF", "a PDF", _PICTURE),
    (rb"\x89PNG", "a PNG picture", _PICTURE),
    (rb"\xff\xd8\xff", "a JPEG picture", _PICTURE),
    (rb"GIF8[79]a", "a GIF picture", _PICTURE),
    (rb"II\*\0|MM\0\*", "a TIFF picture", _PICTURE),
    (rb"(?s).{128}DICM", "a DICOM file", _EXPORT),
    (rb"(?s).{16}SCPECG", "an SCP-ECG file", _EXPORT),
    (rb"@ MFR ", "an MFER file", _EXPORT),
    (rb"GDF \d", "a GDF file", _EXPORT),
    (rb"XDF:", "an XDF file from Lab Streaming Layer", _EXPORT),
    (rb"ALIVE\0", "a Kardia (AliveCor) ATC file", _EXPORT),
    (rb"ANN  1\.0", "an ISHNE annotation file", "pass the .ecg file that goes with it"),
    (rb"Brain ?Vision Data Exchange", "a BrainVision header", _EXPORT),
    (rb"(?s).{8}\.FIT", "a Garmin FIT file", _EXPORT),
    (rb"TDSm", "a LabVIEW TDMS file", _EXPORT),
    (rb"\x89HDF", "an HDF5 file", _EXPORT),
    (rb"\x80[\x02-\x03][]}c(]|\x80[\x04-\x05]\x95", "a Python pickle", _EXPORT),
    (rb"PAR1", "a Parquet file", _EXPORT),
    (rb"ARROW1", "an Arrow or Feather file", _EXPORT),
    (rb"RD[XA][23]\n|X\n\0\0\0[\x02\x03]", "an R data file", _EXPORT),
    (rb"SQLite format 3", "an SQLite database", _EXPORT),
    (rb"\xd0\xcf\x11\xe0", "an old or locked Office file, such as an .xls spreadsheet", _SAVE),
    (rb"7z\xbc\xaf", "a 7z archive", _UNPACK),
    (rb"Rar!", "a RAR archive", _UNPACK),
    (rb"BZh\d1AY", "a bzip2 archive", _UNPACK),
    (rb"\xfd7zXZ", "an xz archive", _UNPACK),
    (rb"\x28\xb5\x2f\xfd", "a Zstandard archive", _UNPACK),
    (rb"(?s).{257}ustar", "a tar archive", _UNPACK),
    (rb"fLaC", "a FLAC sound file", _CONVERT),
    (rb"OggS", "an Ogg sound file", _CONVERT),
    (rb"ID3[\x02-\x04]|\xff\xfb[\x10-\xef][\x00-\xff]\0{8}", "an MP3 sound file", _CONVERT),
    (rb"(?s)FORM.{4}AIF", "an AIFF sound file", _CONVERT),
    (rb"(?s).{4}ftyp", "an MP4 sound, film or picture", _EXPORT),
    (rb"\{\\rtf", "an RTF document", "save it as plain text"),
    (_XML + rb".*AnnotatedECG", "an HL7 aECG file (XML)", _EXPORT),
    (_XML + rb".*restingecgdata", "a Philips ECG file (XML)", _EXPORT),
    (_XML + rb".*(RestingECG|CardiologyXML)", "a GE ECG file (XML)", _EXPORT),
    (_XML + rb".*HealthData", "Apple Health's export (XML)", "pass a CSV file from its folder electrocardiograms"),
    (_XML + rb"(?i:!doctype html|html)", "a web page (HTML)", "download the file itself"),
    (_XML + rb"(\?xml|[A-Za-z][\w:]*( [^<>]*=[^<>]*)?>\s*<)", "an XML file", _EXPORT),
    (rb"version https://git-lfs", "a Git LFS pointer", "fetch the file itself with `git lfs pull`"),
)
# The parts by which a zip archive is known to be something else.
_ZIPPED = (
    (r"content\.xml", "an OpenDocument file, such as an .ods spreadsheet", _SAVE),
    (r"xl/workbook\.bin", "an .xlsb spreadsheet", _SAVE),
    (r"Index/Document\.iwa", "an Apple Numbers or Pages file", _SAVE),
    (r"word/document\.xml", "a Word document", _EXPORT),
)
# Binary formats that have no signature.
_SUFFIXES = {
    ".acq": "a BIOPAC AcqKnowledge file",
    ".adicht": "a LabChart file",
    ".scp": "an SCP-ECG file",
    ".dcm": "a DICOM file",
    ".mwf": "an MFER file",
    ".sbem": "a Movesense SBEM log",
    ".ecg": "an ECG file in a maker's own format, and not in ISHNE",
}
_RAW_TYPES = {"<i2": "16-bit", ">i2": "16-bit", "<i4": "32-bit", "<f4": "32-bit", "<f8": "64-bit", "u1": "8-bit"}


def refuse_if_known(start: bytes) -> None:
    for signature, name, advice in _SIGNATURES:
        if re.match(signature, start):
            raise _refusal(name, advice)


def refuse_if_known_zip(members: list[str]) -> None:
    for part, name, advice in _ZIPPED:
        if any(re.fullmatch(part, member) for member in members):
            raise _refusal(name, advice)


def unknown_binary(path: Path) -> HolterError:
    if path.suffix == ".dat":
        return HolterError(f"its WFDB header {path.stem}.hea is missing")
    if name := _SUFFIXES.get(path.suffix.lower()):
        return _refusal(name, _EXPORT)
    if width := _raw_width(path):
        return _refusal(
            f"binary data like raw {width} samples, with no known header", f"give it a WFDB header, or {_EXPORT}"
        )
    return HolterError("it is not an ECG file of any known kind: it is not text, and shows no format and no signal")


def _refusal(name: str, advice: str) -> HolterError:
    return HolterError(f"it is {name}, which cannot be read; {advice}")


def _raw_width(path: Path) -> str | None:
    """A signal moves less from one sample to the next than it does in a hundred, even if channels take turns."""
    with path.open("rb") as file:
        file.seek(path.stat().st_size // 64 * 16)
        data = file.read(1 << 16)
    for kind, width in _RAW_TYPES.items():
        values = np.frombuffer(data[: len(data) // 8 * 8], kind).astype(float)
        if len(values) > 1000:
            *near, far = (np.abs(values[lag:] - values[:-lag]).mean() for lag in (1, 2, 3, 4, 8, 12, 120))
            if 0 < min(near) < far / 2:
                return width
    return None
