"""The page of `bustap report --format html`, in a real browser."""

import random
import re
import struct

import pytest
from browser import Browser
from support import SIM, bustap, needs, run, with_crc
from values_traffic import (
    ATTACKS,
    EVERY_KIND,
    hostile_files,
    inverter_says,
    registers_hold,
    timed,
)

pytestmark = needs("chromium")

HOUR = 3600
# Where a shape starts and ends, in shares of its chart.
EXTENT = "[e.getBBox().x / 1000, (e.getBBox().x + e.getBBox().width) / 1000]"


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    chromium = Browser(tmp_path_factory.mktemp("chromium"))
    yield chromium
    chromium.close()


@pytest.fixture
def show(browser, tmp_path):
    """Opens the page of a recording, and checks what must hold for every page."""

    def show_report(recording, *options, width=1100):
        if isinstance(recording, bytes):
            (tmp_path / "bus").write_bytes(recording)
            recording = "bus"
        page = tmp_path / "page.html"
        command = ["report", recording, "--format", "html", "--tz", "UTC", *options]
        page.write_text(bustap(*command, cwd=tmp_path).stdout)
        browser.open(page, width)
        assert browser.complaints() == []
        assert browser.requests() == [page.as_uri()]
        assert browser.evaluate("document.documentElement.scrollWidth <= innerWidth")
        assert set(browser.each("a[href]", "!!document.querySelector(e.hash)")) <= {True}
        return page

    return show_report


def test_the_browser_would_notice_a_request_or_an_error(browser, tmp_path):
    page = tmp_path / "bad.html"
    page.write_text('<img src="missing.png"><svg><path d="M1 nan"/></svg>')
    browser.open(page)
    assert (tmp_path / "missing.png").as_uri() in browser.requests()
    assert "attribute d" in str(browser.complaints())


def test_the_policy_stops_what_is_slipped_into_a_page(show, browser):
    page = show(timed(EVERY_KIND * 3))
    (page.parent / "dot.svg").write_text('<svg xmlns="http://www.w3.org/2000/svg" width="9"/>')
    page.write_text(page.read_text() + '<script>document.title = "ran"</script><img src="dot.svg">')
    browser.open(page)
    assert browser.evaluate("[document.title, document.images[0].naturalWidth]") == [
        "Bus report: bus",
        0,
    ]


@pytest.mark.parametrize("width", [1100, 360])
def test_a_faulty_plant(show, browser, tmp_path, width):
    plant = tmp_path / "plant.pcapng"
    run(SIM, "--fault", "no_reply:3", "--interval", 10, "--duration", 600, "-o", plant)
    show(plant, width=width)
    assert browser.each("h1") == ["1 error found."]
    assert browser.each(".finding code") == ["no_reply"]
    assert browser.each("#devices tbody th", "e.className") == [
        "device healthy",
        "device healthy",
        "device error",
    ]
    assert len(browser.each(".latency .bars")) == 2
    sizes = browser.each(".plot .line", "e.getBoundingClientRect().width")
    assert len(sizes) >= 12 and min(sizes[:6]) > 150
    assert browser.pdf().count(b"/Type /Page\n") in range(2, 7)


def test_evidence_explains_every_byte(show, browser):
    request, reply = registers_hold(1, 0, b"\0\7")
    refusal = with_crc("01 83 02")
    show(timed([request, reply] * 5 + [request, refusal] * 5))
    rows = browser.each(".record[open] tbody tr", "[...e.cells].map(cell => cell.textContent)")
    assert bytes.fromhex(" ".join(row[1] for row in rows)) == refusal
    assert [row[0] for row in rows] == ["0", "1", "2", "3"]
    assert "illegal data address" in rows[2][3].lower()


def test_the_timeline_shows_when_a_device_failed(show, browser):
    frames = []
    for n in range(100):
        request, reply = registers_hold(2, 0, b"\0\7")
        frames += registers_hold(1, 0, b"\0\1") + [request, reply if n < 75 else b""]
    show(timed(frames))
    extents = browser.each(".timeline .answered, .timeline .unanswered", EXTENT)
    assert extents == [pytest.approx(e, abs=0.015) for e in ([0, 1], [0, 0.75], [0.75, 1])]
    assert browser.each("#timeline .ruler text") == [
        f"15:{moment}" for moment in ("06:45", "07:00", "07:15")
    ]


def test_a_plot_has_its_readings_and_gaps_in_the_right_places(show, browser):
    frames = []
    for n in range(101):
        frames += [b"", b""] if 40 < n < 60 else inverter_says(1, f"PAC={2000 + 20 * n:X}")
    show(timed(frames))
    assert browser.each("figcaption b") == ["2000.0 W"]
    assert browser.each(".plot .level") == ["1000", "1500", "2000"]
    (path,) = browser.each(".plot .line", "e.getAttribute('d')")
    stretches = [re.findall(r"(\d+) (\d+) ", part) for part in path.split("M")[1:]]
    assert [len(stretch) for stretch in stretches] == [41, 41]
    # The power rises evenly, so every point lies on the diagonal.
    assert all(abs(int(x) + int(y) - 1000) < 12 for stretch in stretches for x, y in stretch)


def test_guesses_are_marked(show, browser):
    show(timed(EVERY_KIND * 2 + inverter_says(1, "PAM=1000")))
    assert browser.each("figure.unsure figcaption b") == ["~2048.0 W"]
    assert browser.each("figure:not(.unsure) figcaption b") == ["1234.5 W"]
    assert "raw 4660" in browser.each("#measurements td")


def test_without_a_clock_records_are_counted(show, browser):
    frames = [frame for n in range(50) for frame in inverter_says(1, f"PAC={n:X}")]
    show(b"".join(frames), "--input", "raw")
    assert browser.each("#timeline .ruler text") == ["#20", "#40", "#60", "#80", "#100"]
    assert browser.each(".plot .line", EXTENT) == [pytest.approx([0, 1], abs=0.02)]
    assert browser.each("#latency") == []


@pytest.mark.parametrize("data", [b"\0", random.Random(1).randbytes(3000)], ids=["byte", "noise"])
def test_a_bus_without_devices_is_not_called_healthy(show, browser, data):
    show(data, "--input", "raw", width=360)
    assert browser.each("header", "e.className") != ["healthy"]
    assert browser.each("#devices") == []


def test_extreme_numbers(show, browser, tmp_path):
    rows = ["register,name,type", "0,huge,f64", "4,tiny,f64", "8,close,f64", "12,count,u64"]
    (tmp_path / "map.csv").write_text("\n".join(rows))
    readings = [(1.7e308, 5e-324, 1.0, 2**64 - 1), (-1.7e308, 0.0, 1 + 2**-52, 2**64 - 9000)]
    frames = [f for r in readings * 5 for f in registers_hold(1, 0, struct.pack(">3dQ", *r))]
    show(timed(frames), "--map", "map.csv")
    assert browser.each("figcaption span") == ["tiny", "close", "count"]


def test_text_from_devices_and_files_stays_text(show, browser, tmp_path):
    recording, register_map = hostile_files(tmp_path)
    show(recording.name, "--map", register_map, width=360)
    assert browser.each("script, img, iframe, [onerror], [onload]") == []
    markup = ATTACKS[0]
    assert markup in browser.evaluate("document.title")
    for place in ("#devices tbody th", "figcaption", ".finding", ".fields", "#buses tbody th"):
        assert markup in " ".join(browser.each(place)), place


def test_a_month_of_a_crowded_bus_stays_small_and_says_what_is_missing(tmp_path):
    dice = random.Random(2)
    names = "".join(f"{n},{'&' * 50}{n},{'<' * 10}\n" for n in range(20))
    (tmp_path / "map.csv").write_text("register,name,unit\n" + names)
    frames = []
    for n in range(300):
        # The first devices, whose values are plotted, speak throughout.
        for address in range(1, 248 if n < 6 else 25):
            request, reply = registers_hold(address, 0, dice.randbytes(80))
            frames.append(request + (with_crc([address, 0x83, 4]) if n == 5 else reply))
    (tmp_path / "bus").write_bytes(timed(frames, step=30 * 24 * HOUR / len(frames)))
    page = bustap("report", "bus", "--map", "map.csv", "--format", "html", cwd=tmp_path).stdout
    assert "30 days" in page and page.count('class="plot"') > 100
    assert 1_000_000 < len(page.encode()) < 5_000_000
    assert re.search(r"Left out to keep this page small: \d+ table rows", page)
