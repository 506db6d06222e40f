"""report.html, and the pictures and maps beside it."""

import base64
import warnings
from html.parser import HTMLParser

import numpy as np
from case.samples import BEND, BOX, COPPER, POINT_CASE, PROBE, needs_fem
from PIL import Image
from support import run

from np_material import ConvergenceError, load_results, read_microstructure
from np_material.case.results.warnings_log import keeping_warnings, warnings_so_far

ODD = "<script>alert(1)</script> & $x^$"
DOUBTFUL = POINT_CASE.replace("xx = 0.02", "xx = 1")


class Page(HTMLParser):
    def __init__(self, folder):
        super().__init__()
        self.tags, self.links, self.text = set(), [], ""
        self.feed((folder / "report.html").read_text("utf-8"))
        images = (link.partition(";base64,")[2] for link in self.links if link.startswith("data:"))
        self.images = set(map(base64.b64decode, images))

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)
        self.links += [value for name, value in attrs if name in ("src", "href")]

    def handle_data(self, data):
        self.text += data

    def check(self, folder, *names):
        """The page stands alone, and shows these files."""
        assert all(link.startswith(("data:", "#")) for link in self.links)
        assert not self.tags & {"script", "link", "iframe"}
        assert self.images == {(folder / name).read_bytes() for name in names}


def test_a_point_leaves_a_report_maps_and_on_request_an_animation(bench):
    results = bench.run(DOUBTFUL + "[output]\nanimation = true\n")
    page, said = Page(bench.out), results.record["warnings"]
    pictures = (f"evolved/point.{ending}" for ending in ("png", "texture.png", "gif"))
    page.check(bench.out, "stress_strain.png", "grain_volumes.png", *pictures)
    assert said and said == [line[9:] for line in bench.stderr.splitlines()]
    for text in (*said, "The run finished", "does not predict", "hardening.modulus0.03", "numba"):
        assert text in page.text
    assert Image.open(bench.out / "evolved/point.gif").n_frames == len(results.history["time"])
    after = results.evolved()
    for suffix in ("ang", "ctf"):
        back = read_microstructure(bench.out / f"evolved/point.{suffix}")
        np.testing.assert_array_equal(back.image.grain, after.image.grain)

    bench.run(POINT_CASE, "--overwrite")
    assert not (bench.out / "evolved/point.gif").exists()
    assert "There were none" in Page(bench.out).text


@needs_fem
def test_ranks_share_the_pictures_and_names_stay_text(bench):
    phase = f'{{ name = "{ODD}", lattice = "fcc", c11 = 169, c12 = 122, c44 = 76 }}'
    material = COPPER.replace('"Cu"', phase) + "window = { size = 0.2 }\n"
    case = bench.write(BOX + material + BEND + PROBE.replace("root", ODD))
    run("np-material", "run", case, "-o", bench.out, ranks=2)
    page = Page(bench.out)
    pictures = [path.relative_to(bench.out) for path in bench.out.rglob("*.png")]
    assert len(pictures) == 7  # history, fields, the probe's curves, and two of each site
    page.check(bench.out, *pictures)
    assert f"Probe {ODD}, at" in page.text and f"{ODD} (m-3m" in page.text

    alone = bench.run(case.read_text("utf-8"), out="alone").evolved()
    np.testing.assert_allclose(load_results(bench.out).evolved().volume, alone.volume, rtol=1e-5)


def test_a_run_that_fails_at_once_says_so(bench, monkeypatch):
    def fail(*_):
        raise ConvergenceError("no <equilibrium>")

    monkeypatch.setattr("np_material.case.commands.run_point.follow", fail)
    bench.run(POINT_CASE, status=1)
    assert "failed before its end: no <equilibrium>" in Page(bench.out).text


def test_warnings_are_kept_under_any_filter_and_passed_on_under_it():
    with warnings.catch_warnings(record=True) as shown:
        warnings.filterwarnings("ignore", "hidden")
        with keeping_warnings():
            for text in ("hidden", "shown", "shown"):
                warnings.warn(text, stacklevel=1)
            assert warnings_so_far() == ["hidden", "shown"]
    assert [str(warning.message) for warning in shown] == ["shown"] and not warnings_so_far()
