"""What an FMU holds beside its description: binaries, the page, and the licences."""

import re
import subprocess
import zipfile
from xml.etree import ElementTree

import pytest
from driver import EXAMPLES, EXTENSIONS, FMPY, packager

SVG = "{http://www.w3.org/2000/svg}"
ROOM = EXAMPLES / "room-heating" / "room.xml"


def read(fmu, name):
    return zipfile.ZipFile(fmu).read(name).decode()


def pictures(page):
    return [ElementTree.fromstring(svg) for svg in re.findall("<svg.*?</svg>", page, re.DOTALL)]


def centres(picture):
    boxes = [[float(box.get(key)) for key in ("x", "y", "width", "height")] for box in picture.iter(f"{SVG}rect")]
    return [(round(x + width / 2), round(y + height / 2)) for x, y, width, height in boxes]


@pytest.mark.parametrize(("version", "count"), [("2", 39), ("3", 79)])
def test_only_the_entry_points_are_exported(export, tmp_path, version, count):
    zipfile.ZipFile(export("room", "--fmi", version)).extractall(tmp_path)
    (binary,) = tmp_path.glob("binaries/*/*")
    table = subprocess.run(["nm", "-D", "--defined-only", binary], capture_output=True, text=True, check=True)
    exported = {line.split()[-1] for line in table.stdout.splitlines()}
    declared = set(
        re.findall(r"#define (fmi\w+) +fmi.FullName", (FMPY / "c-code" / f"fmi{version}Functions.h").read_text())
    )
    assert len(exported) == count
    assert exported - declared <= {"fmi2GetMaxStepSize"} | {f"fmi{version}{name}" for name in EXTENSIONS}


def test_the_page_has_the_ports_and_the_authors_layout(export):
    page = read(export("controller"), "documentation/index.html")
    for part in ("<code>Tlow</code><td>Real<td>18.0", "0 = off, 1 = on", "UPPAAL SMC"):
        assert part in page
    (picture,) = pictures(page)
    assert centres(picture) == [(0, 0), (0, 0), (272, 0)]
    assert {"T <= Tlow", "hoff!"} <= {text.text for text in picture.iter(f"{SVG}text")}
    assert "Q136.0,-51.0" in picture.find(f"{SVG}path").get("d")
    (picture,) = pictures(read(export("room"), "documentation/index.html"))
    assert centres(picture) == [(150, 120), (150, 120), (500, 120)]


def test_a_model_without_a_layout_is_spread_out_and_its_text_stays_text(tmp_path):
    name = "&lt;/svg&gt;&lt;script&gt;{{tool}}&amp;"
    locations = "".join(f'<location id="{n}" name="{name}{n}" x="NaN" y="1e300"/>' for n in range(5))
    edges = "".join(f'<transition source="0" target="{n}"><guard>false</guard></transition>' for n in (0, 0, 1, 1))
    (tmp_path / "<b>.xml").write_text(f'<sspaceex><component id="{name}">{locations}{edges}</component></sspaceex>')
    assert packager("<b>.xml", cwd=tmp_path).returncode == 0
    page = read(tmp_path / "<b>.fmu", "documentation/index.html")
    assert not re.search("<script|<b>|NaN", page)
    (picture,) = pictures(page)
    assert picture.find(f"{SVG}title").text == "</svg><script>{{tool}}&"
    assert len(set(centres(picture))) == 5
    assert len({path.get("d") for path in picture.iter(f"{SVG}path")}) == 8


def test_the_licences_of_what_is_linked_are_inside(export):
    text = read(export("room"), "documentation/licenses/license.txt")
    for part in ("The Rust Project", "\nnalgebra ", "\node_solvers ", "\nlibm ", "\nserde_core ", "Apache License"):
        assert part in text
    assert "\nsyn " not in text


@pytest.mark.parametrize(
    ("flags", "parts"),
    [
        (["--target", "windows"], ["no platform of both", "x86_64-pc-windows-gnu"]),
        (["--target", "x86_64-nobody-linux-gnu"], ["no platform of both"]),
        (["--target", "x86_64-pc-windows-gnu.2.17"], ["no platform of both"]),
        (
            ["--fmi", "3", "--target", "riscv64gc-unknown-linux-musl"],
            ["rustup target add riscv64gc-unknown-linux-musl"],
        ),
        (["--target", "x86_64-apple-darwin", "--target", "aarch64-apple-darwin"], ["binaries/darwin64", "--fmi 3"]),
        (["--clocks"], ["--clocks needs FMI 3"]),
        (["--fmi", "3", "--announce-max-step"], ["needs FMI 2"]),
    ],
)
def test_what_cannot_be_built_comes_with_its_remedy(tmp_path, flags, parts):
    result = packager(ROOM, *flags, cwd=tmp_path, RUSTC_BOOTSTRAP="")
    assert (result.returncode, list(tmp_path.iterdir())) == (1, [])
    assert [part for part in parts if part not in result.stderr] == []


def test_the_settings_file_holds_the_fmus_options_too(tmp_path):
    (tmp_path / "room.xml").write_bytes(ROOM.read_bytes())
    (tmp_path / "room.fmu.json").write_text('{"version": 1, "fmi": 3, "clocks": true, "target": ["host", "host"]}')
    assert "FMI 3.0" in packager("room.xml", cwd=tmp_path).stdout
    assert '<Clock name="hon"' in read(tmp_path / "room.fmu", "modelDescription.xml")


def test_the_longest_step_is_announced_only_on_request(export, tmp_path):
    packager(ROOM, "--announce-max-step", cwd=tmp_path)
    assert 'canProvideMaxStepSize="true"' in read(tmp_path / "room.fmu", "modelDescription.xml")
    assert "MaxStepSize" not in read(export("room"), "modelDescription.xml")
