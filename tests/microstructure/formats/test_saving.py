"""Our own file, the CSV tables and GraphML."""

import re
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
from microstructure.samples import assert_same, rotations

from np_material import (
    Network,
    Phase,
    from_labels,
    read_microstructure,
    voronoi,
    write_microstructure,
)
from np_material.hdf5 import h5py
from np_material.microstructure.graph import PhaseLabel

GRAINS = "id,volume,phi1,Phi,phi2,phase\n7,2,0,0,0,Cu\n3,1,30,0,0,Cu\n5,1,10,20,30,Ni\n"
BOUNDARIES = "p,q,area,nx,ny,beta,phi0 (MPa)\n7,3,1.5,0,2,0.4,50\n3,5,1,3,4,,inf\n"


def tables(folder, grains=GRAINS, boundaries=BOUNDARIES):
    (folder / "boundaries.csv").write_text(boundaries)
    (folder / "grains.csv").write_text(grains)
    return folder / "grains.csv"


def elaborate():
    own = Phase("=α<&>", "hexagonal", 160, 90, 46, c13=66, c33=181, expansion=(1e-5, 2e-5))
    micro = from_labels(np.arange(36).reshape(6, 6) // 12, rotations(3), 0.1, phase=[0, 1, 0])
    labels = (PhaseLabel(own.name, own.symmetry, own), PhaseLabel())
    return replace(micro, labels=labels, stated={"phi0": [np.nan, np.inf]})


@pytest.mark.parametrize("make", [elaborate, lambda: voronoi(9, dim=3), lambda: voronoi(1)])
def test_our_own_file_restores_every_bit(tmp_path, make):
    micro = make()
    again = read_microstructure(*write_microstructure(micro, tmp_path / "new" / "a.h5"))

    def content(each):
        parts = {
            "orientation": each.orientation.as_quat(),
            "image": each.image and vars(each.image),
        }
        return vars(each) | parts

    np.testing.assert_equal(content(again), content(micro))


def test_a_newer_or_damaged_file_is_refused(tmp_path):
    (path,) = write_microstructure(voronoi(50), tmp_path / "a.h5")
    with h5py.File(path) as file:
        offset = file["volume"].id.get_chunk_info(0).byte_offset
    damaged = bytearray(path.read_bytes())
    damaged[offset + 20] ^= 1
    (tmp_path / "b.h5").write_bytes(damaged)
    with pytest.raises(ValueError, match="damaged"):
        read_microstructure(tmp_path / "b.h5")
    with h5py.File(path, "r+") as file:
        file.attrs["version"] = 2
    with pytest.raises(ValueError, match="format version 2"):
        read_microstructure(path)


@pytest.mark.parametrize("make", [elaborate, lambda: voronoi(9, dim=3), lambda: voronoi(1)])
def test_tables_read_back(tmp_path, make):
    micro = make()
    written = write_microstructure(micro, tmp_path / "film.csv")
    assert (
        sorted(tmp_path.iterdir())
        == written
        == [tmp_path / "film.csv", tmp_path / "film_boundaries.csv"]
    )
    again = read_microstructure(written[0])
    assert_same(again, micro, 1e-14)
    assert again.dim == micro.dim
    assert [label.name for label in again.labels] == [label.name for label in micro.labels]
    np.testing.assert_equal(dict(again.stated), dict(micro.stated))


@pytest.mark.parametrize("dim", [2, 3])
def test_tables_with_properties_give_the_same_network(tmp_path, dim):
    micro = voronoi(20, dim=dim, twins=0.2)
    network = Network.from_microstructure(micro, "Cu", "twinning")
    path, _ = write_microstructure(micro, tmp_path / "grains.csv", network)
    again = Network.from_microstructure(read_microstructure(path), "Cu")
    for name in ("edges", "area", "shear", "phi0", "phi1", "stiffness"):
        np.testing.assert_allclose(getattr(again, name), getattr(network, name), 1e-12, 1e-12)


@pytest.mark.parametrize("german", [False, True])
def test_tables_as_a_user_writes_them(tmp_path, german):
    saved = (
        text.translate(str.maketrans(",.", ";,") if german else {}) for text in (GRAINS, BOUNDARIES)
    )
    micro = read_microstructure(tables(tmp_path, *saved))
    assert (micro.dim, micro.edges.tolist()) == (2, [[0, 1], [1, 2]])
    np.testing.assert_allclose(micro.normal, [[0, 1, 0], [0.6, 0.8, 0]])
    network = Network.from_microstructure(micro)
    assert network.phi0 == pytest.approx([0.05, np.inf])
    assert abs(network.shear[0, 0, 1]) == pytest.approx(0.4)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("3,5,1,", "3,6,1,", r"boundaries.csv, line 3: a grain is not in grains.csv"),
        ("3,5,1,", "3,3,1,", "line 3: a boundary must join two different"),
        ("5,1,10", "3,1,10", r"grains.csv, line 4: this grain occurs twice"),
        ("3,1,30", "3,-1,30", "line 3: the volume must be positive"),
        ("1.5,0,2", "1.5,0,0", "line 2: the normal is zero"),
        ("0.4,50", "0.4,-50", "line 2: phi0 must not be negative"),
        ("nx", "n", "no column named 'normal_x'"),
        ("30,0,0,Cu\n5,1,10,20,30", "0.5,0,0,Cu\n5,1,1,2,3", "may be radians"),
    ],
)
def test_bad_tables_name_the_file_and_the_line(tmp_path, old, new, message):
    path = tables(tmp_path, GRAINS.replace(old, new), BOUNDARIES.replace(old, new))
    with pytest.raises(ValueError, match=message):
        read_microstructure(path)


def test_a_misspelt_optional_column_is_reported(tmp_path):
    with pytest.warns(UserWarning, match="'betta' was ignored; it may also have .*beta"):
        micro = read_microstructure(tables(tmp_path, GRAINS, BOUNDARIES.replace("beta", "betta")))
    assert "'betta' was ignored" in micro.notes[-1]
    with pytest.warns(UserWarning, match="grains.csv: 'material' was ignored"):
        read_microstructure(tables(tmp_path, GRAINS.replace("phase", "material"), BOUNDARIES))


def test_a_phase_in_two_letter_cases_is_one(tmp_path):
    micro = read_microstructure(tables(tmp_path, GRAINS.replace("Ni", "CU"), BOUNDARIES))
    assert [label.constants.name for label in micro.labels] == ["Cu"]


def test_a_threshold_without_a_unit_is_doubted(tmp_path):
    bare = re.sub(r"phi0[^,\n]*", "phi0", BOUNDARIES)
    with pytest.warns(UserWarning, match=r"phi0 \(MPa\)"):
        assert read_microstructure(tables(tmp_path, GRAINS, bare)).stated["phi0"][0] == 50


def test_graphml_holds_the_graph_and_keeps_text_as_text(tmp_path):
    micro = elaborate()
    root = ElementTree.parse(*write_microstructure(micro, tmp_path / "a.graphml")).getroot()
    edges = [
        [int(edge.get(end)) for end in ("source", "target")] for edge in root.iterfind(".//{*}edge")
    ]
    assert edges == micro.edges.tolist()

    def values(key):
        return [data.text for data in root.iterfind(f".//{{*}}data[@key='{key}']")]

    assert list(map(float, values("node_volume"))) == micro.volume.tolist()
    assert values("node_phase_name") == ["=α<&>"] * 2
    assert values("edge_phi0") == ["Infinity"]


def test_a_failed_write_spares_the_old_file(tmp_path):
    path, _ = write_microstructure(voronoi(5), tmp_path / "a.csv")
    before = {file: file.read_bytes() for file in tmp_path.iterdir()}
    with pytest.raises(ValueError, match="not made from this microstructure"):
        write_microstructure(voronoi(6), path, Network.from_microstructure(voronoi(5), "Cu"))
    assert {file: file.read_bytes() for file in tmp_path.iterdir()} == before
