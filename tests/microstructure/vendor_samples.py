"""One two-phase map, written as each microscope's program would write it."""

import struct

import numpy as np
from microstructure.samples import (
    CTF_PHASE,
    bunge,
    nearest,
    rotations,
    rows_as_text,
    square,
    write_ang,
    write_ctf,
)
from scipy.spatial.transform import Rotation

from np_material.hdf5 import h5py

NX, NY, STEP = 24, 18, 0.25
POINTS = square(NX, NY, STEP) - STEP / 2
GRAIN = nearest(np.random.default_rng(1).random((5, 2)) * [6, 4.5], POINTS)
HOLES = np.arange(NX * NY) % 37 == 5
PHASE = np.where(HOLES, 0, 1 + (GRAIN == 2))
ORIENTATION = rotations(5)[GRAIN]
# Oxford has a* along x, which lies 30° from a.
_OXFORD = ORIENTATION * Rotation.from_euler("z", 30.0 * (PHASE == 2)[:, None], degrees=True)
CELLS = {"Copper": [3.61] * 3 + [90] * 3, "Titanium": [2.95, 2.95, 4.68, 90, 90, 120]}


def edax_angles():
    return np.where(HOLES[:, None], 4 * np.pi, bunge(ORIENTATION))


def oxford_angles(surface=(0, 0, 0)):
    return bunge(Rotation.from_euler("ZXZ", surface, degrees=True) * _OXFORD) * ~HOLES[:, None]


def ang(path):
    header = "".join(
        f"# Phase {k}\n# MaterialName {name}\n# Symmetry {code}\n"
        for k, name, code in ((2, "Titanium", 62), (1, "Copper", 43))
    )
    return write_ang(path, POINTS, edax_angles(), phase=PHASE, header=header)


def ctf(path, surface=(0, 0, 0), frame="Sample Coordinate system (CS0)"):
    phases = (CTF_PHASE, "2.95;2.95;4.68\t90;90;120\tTitanium\t9\t194")
    angles = np.degrees(oxford_angles(surface if "CS0" in frame else (0, 0, 0)))
    text = write_ctf(path, POINTS, angles, phase=PHASE, phases=phases).read_text()
    lines = "".join(f"AcqE{k}\t{angle}\n" for k, angle in enumerate(surface, 1))
    path.write_text(text.replace("Phases", f"{lines}Euler angles refer to {frame}!\nPhases"))
    return path


def h5oina(path, surface=(0, 0, 0)):
    with h5py.File(path, "w") as file:
        file["Format Version"], file["Index"] = ["5.0"], ["1"]
        data, header = file.create_group("1/EBSD/Data"), file.create_group("1/EBSD/Header")
        data.create_dataset("Euler", data=oxford_angles().astype("f4"), compression="lzf")
        data["Phase"] = PHASE.astype("u1")[:, None]
        data["X"], data["Y"] = POINTS.T.astype("f4")
        header["X Cells"], header["Y Cells"] = np.int32([[NX], [NY]])
        header["X Step"] = header["Y Step"] = np.float32([[STEP]])
        header["Specimen Orientation Euler"] = np.radians([surface]).astype("f4")
        header["Scanning Rotation Angle"] = np.float32([np.nan])
        for k, (name, group) in enumerate(zip(CELLS, (11, 9), strict=True), 1):
            header[f"Phases/{k}/Phase Name"], header[f"Phases/{k}/Laue Group"] = [name], [group]
    return path


def cpr(path, surface=(0, 0, 0), fields=(3, 4, 5, 6, 7, 8, 10, 11, 12), windows=0):
    job = f"GridDistX={STEP}\nGridDistY={STEP}\nxCells={NX}\nyCells={NY}"
    sections = {
        "General": "Version=5.0\nNotes=100 % [sic]\nsecond line",
        "Job": f"NoOfPoints={NX * NY}" if 1 in fields else job,
        "Acquisition Surface": "\n".join(f"Euler{k}={a}" for k, a in enumerate(surface, 1)),
        "Fields": f"Count={len(fields)}"
        + "".join(f"\nField{k}={field}" for k, field in enumerate(fields, 1)),
        "Phases": "Count=2",
        "Phase1": "StructureName=Copper\nLaueGroup=11",
        "Phase2": "StructureName=Titanium\nLaueGroup=9",
        "EDX Windows": f"Count={windows}",
    }
    text = "".join(f"[{name}]\n{content}\n" for name, content in sections.items())
    path.write_text(text, newline="\r\n")
    records = [
        bytes([phase])
        + b"".join(
            b"\7" if 7 <= field <= 11 else struct.pack("<f", values[field - 1] if field < 6 else 1)
            for field in fields
        )
        + bytes(4 * windows)
        for phase, values in zip(PHASE, np.hstack([POINTS, oxford_angles()]), strict=True)
    ]
    path.with_suffix(".crc").write_bytes(b"".join(records))
    return path


def oh5(path, setting=2):
    columns = dict(zip(("Phi1", "Phi", "Phi2"), edax_angles().T, strict=True))
    columns |= {"X Position": POINTS[:, 0], "Y Position": POINTS[:, 1], "CI": 0.9 - 1.9 * HOLES}
    with h5py.File(path, "w") as file:
        data, header = (file.create_group(f"Scan 1/EBSD/{name}") for name in ("Data", "Header"))
        for name, values in columns.items():
            data[name] = np.append(values, -1111111).astype("f4")
        data["Phase"] = np.append(PHASE, 0).astype("i1")
        header["Coordinate System/ID"] = np.array([setting], ">i4")
        header["Phase/1/MaterialName"], header["Phase/1/Symmetry"] = [b"Copper"], [43]
        header["Phase/2/MaterialName"], header["Phase/2/LGsymID"] = [b"Titanium"], [62]
    return path


def osc(path, extra=2, counted=False):
    mark = b"\xb9\x0b\xef\xff"
    phases = b"".join(
        name.encode().ljust(256, padding) + struct.pack("<i6fi", code, *cell, 0) + bytes(77)
        for (name, cell), code, padding in zip(CELLS.items(), (131, 62), (b" ", b"\0"), strict=True)
    )
    quality = np.ones((len(POINTS), 1))
    table = [edax_angles(), POINTS, quality, 0.9 - 1.9 * HOLES, PHASE, *[quality] * extra]
    points = np.append([STEP, STEP], np.column_stack(table)).astype("<f4").tobytes()
    path.write_bytes(
        struct.pack("<8I", 0, 1, 0, 0, NX - 1, NY - 1, len(POINTS), 4).ljust(1928, b"\0")
        + (mark + struct.pack("<IfI", 1, 1, 2) + phases)
        + (mark + struct.pack("<I", 2) + struct.pack("<I", len(points)) * counted + points)
        + (mark + struct.pack("<I", 64) + bytes(999))
    )
    return path


def table(path, separator=","):
    names = np.array(["notIndexed", *CELLS])[PHASE]
    rows = rows_as_text([*POINTS.T * 1000, *bunge(ORIENTATION, True).T], separator).splitlines()
    header = separator.join(["X (nm)", "Y (nm)", "phi1", "Phi", "phi2", "Phase"])
    lines = (f"{row}{separator}{name}" for row, name in zip(rows, names, strict=True))
    path.write_text("\n".join([header, *lines]) + "\n")
    return path


def tesr(path, form="ascii", version="2.2", by_voxel=False, outside=False):
    """One phase only. Cell 10 is a line feed in binary, and cell 42 an asterisk."""
    number = np.array([10, 42, 32, 9, 13])
    cells = np.where(HOLES, 0, number[GRAIN])
    rodrigues = np.zeros((42, 3))
    rodrigues[number - 1] = (quaternion := rotations(5).as_quat())[:, :3] / quaternion[:, 3:]
    descriptor = "rodrigues:passive" if version == "2.2" else "rodrigues:active"

    def block(name, values, kind):
        text = form == "ascii"
        data = " ".join(map(str, values.flat)).encode() if text else values.astype(kind).tobytes()
        if outside:
            path.with_name(f"{name}.raw").write_bytes(data + b"\n")
            data = f"  *file {name}.raw".encode()
        lead = f"   {descriptor}\n" * (name == "oridata") + f"   {form}\n" * (version != "2.0")
        return f" **{name}\n{lead}".encode() + data + b"\n"

    kind = {"8": "u1", "16": "<i2", "16_big": ">i2", "32": "<i4", "32_big": ">i4"}.get(form[6:])
    header = (
        f"***tesr\n **format\n {version} {form * (version == '2.0')}\n **general\n 2\n {NX} {NY}\n"
        f" {STEP} {STEP}\n  *origin\n {-STEP / 2} {-STEP / 2}\n **cell\n 42\n  *crysym\n cubic\n"
    )
    blocks = block("data", cells, kind)
    if by_voxel:
        blocks += block("oridata", rodrigues[cells - 1], "<f8") + block("oridef", 1 - HOLES, "u1")
    else:
        header += f"  *ori\n {descriptor}\n{rows_as_text(rodrigues.T)}"
    path.write_bytes(header.encode() + blocks + b"***end\n")
    return path


WRITERS = {
    **{"ctf": ctf, "h5oina": h5oina, "cpr": cpr, "h5": oh5, "oh5": oh5, "osc": osc, "csv": table},
    "txt": lambda path: table(path, " "),
}
