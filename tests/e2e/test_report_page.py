"""The page of `bustap report --format html`, in a real browser."""

import itertools
import random
import re
import struct

import pytest
from browser import Browser
from packet_files import timed_pcap
from protocol_frames import inverter_says, read_registers, with_crc
from solar_plant import DAY, HOUR, Plant, Roof, farm, maxcomm
from support import SIM, bustap, needs, run
from values_traffic import ATTACKS, EVERY_KIND, hostile_files, pcap_of

pytestmark = needs("chromium")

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
    page = show(pcap_of(EVERY_KIND * 3))
    (page.parent / "dot.svg").write_text('<svg xmlns="http://www.w3.org/2000/svg" width="9"/>')
    page.write_text(page.read_text() + '<script>document.title = "ran"</script><img src="dot.svg">')
    browser.open(page)
    assert browser.evaluate("document.title") == "Bus report: bus"
    assert browser.evaluate("document.images[0].naturalWidth") == 0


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
    request, reply = read_registers(1, 0, b"\0\7")
    refusal = with_crc("01 83 02")
    show(pcap_of([request, reply] * 5 + [request, refusal] * 5))
    rows = browser.each(".record[open] tbody tr", "[...e.cells].map(cell => cell.textContent)")
    assert bytes.fromhex(" ".join(row[1] for row in rows)) == refusal
    assert [row[0] for row in rows] == ["0", "1", "2", "3"]
    assert "illegal data address" in rows[2][3].lower()


def test_the_timeline_shows_when_a_device_failed(show, browser):
    frames = []
    for n in range(100):
        request, reply = read_registers(2, 0, b"\0\7")
        frames += read_registers(1, 0, b"\0\1") + [request, reply if n < 75 else b""]
    show(pcap_of(frames))
    extents = browser.each(".timeline .answered, .timeline .unanswered", EXTENT)
    assert extents == [pytest.approx(e, abs=0.015) for e in ([0, 1], [0, 0.75], [0.75, 1])]
    assert browser.each("#timeline .ruler text") == [
        f"15:{moment}" for moment in ("06:40", "06:50", "07:00", "07:10", "07:20")
    ]


def test_a_plot_has_its_readings_and_gaps_in_the_right_places(show, browser):
    frames = []
    for n in range(101):
        frames += [b"", b""] if 40 < n < 60 else inverter_says(1, f"PAC={2000 + 20 * n:X}")
    show(pcap_of(frames))
    assert browser.each("figcaption b") == ["2000.0 W"]
    assert browser.each(".plot .level") == ["1000", "1500", "2000"]
    (path,) = browser.each(".plot .line", "e.getAttribute('d')")
    stretches = [re.findall(r"(\d+) (\d+) ", part) for part in path.split("M")[1:]]
    assert [len(stretch) for stretch in stretches] == [41, 41]
    # The power rises evenly, so every point lies on the diagonal.
    assert all(abs(int(x) + int(y) - 1000) < 12 for stretch in stretches for x, y in stretch)


def test_guesses_are_marked(show, browser):
    show(pcap_of(EVERY_KIND * 2 + inverter_says(1, "PAM=1000")))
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


@pytest.fixture(scope="module")
def week(tmp_path_factory):
    plant = farm()
    return plant.save(tmp_path_factory.mktemp("farm") / "week.pcap"), plant.yields


NAMES = ["--title", "Valley farm", "--name", "3=Garage roof", "--name", "20=Grid meter"]


def boxes(browser, selector):
    """Where each box of a path starts and ends, in days of the week."""
    paths = " ".join(browser.each(selector, "e.getAttribute('d')"))
    return [[int(x) * 7 / 1000 for x in box] for box in re.findall(r"M(\d+) \d+H(\d+)", paths)]


def test_a_week_shows_its_faults_and_not_its_nights(show, browser, week):
    show(week[0], *NAMES)
    assert browser.each("header .title, h1") == ["Valley farm", "2 warnings found."]
    assert sorted(browser.each(".finding code")) == ["intermittent_reply", "low_yield"]
    assert len(browser.each(".harmless")) == 1
    assert browser.each("section", "e.id")[:4] == ["findings", "power", "yield", "timeline"]

    problems = ["", "", "low yield", "", "", "2 dropouts (3.7 h)", "", "", ""]
    assert browser.each("#timeline .problems") == problems
    assert browser.each("#devices tbody td:nth-of-type(3)") == ["0"] * 5 + ["11"] + ["0"] * 3
    assert len(boxes(browser, ".timeline .asleep")) == 8 * 8
    dropouts = [pytest.approx(days, abs=0.04) for days in farm().roofs[5].dropouts]
    assert boxes(browser, ".timeline .dropout") == boxes(browser, ".plot .dropout") == dropouts
    assert len(boxes(browser, ".timeline .unanswered")) == 2
    assert boxes(browser, ".timeline .low") == [pytest.approx([3.2, 6.8], abs=0.06)]
    for colour in browser.each(".timeline .asleep", "getComputedStyle(e).fill"):
        red, green, blue = map(int, re.findall(r"\d+", colour))
        assert max(red, green, blue) - min(red, green, blue) < 20


def test_a_week_has_its_powers_overlaid_and_its_yields(show, browser, week):
    recording, yields = week
    show(recording, *NAMES)
    assert browser.each("#power figcaption span") == ["Solar power", "Grid power"]
    colours = browser.each("#power article:first-of-type .line", "getComputedStyle(e).stroke")
    assert len(set(colours)) == 8
    assert set(browser.each("#power .key i", "getComputedStyle(e).color")) == set(colours)
    assert browser.each("#power .key .bold") == ["Garage roof"]
    assert browser.each("#measurements h3", "e.firstChild.data") == ["8 inverters ", "Grid meter "]

    rows = browser.each("#yield tbody tr", "[...e.cells].slice(1, -1).map(c => +c.textContent)")
    assert rows == [pytest.approx(days, abs=0.11) for days in yields.values()]
    low = browser.each("#yield td.low", "[e.parentNode.cells[0].textContent, e.cellIndex]")
    assert low == [["Garage roof", day] for day in (4, 5, 6, 7)]


def test_a_week_fits_a_phone_and_paper(show, browser, week):
    show(week[0], *NAMES, width=360)
    assert browser.each("#yield .scroll", "e.scrollWidth <= e.clientWidth") == [True]
    edges = "[e.getBoundingClientRect().left, e.getBoundingClientRect().right]"
    labels = browser.each("#timeline .ruler text", edges)
    shown = [label for label in labels if label[1] > label[0]]
    assert len(shown) >= 3 and all(a[1] < b[0] for a, b in itertools.pairwise(shown))
    assert browser.pdf().count(b"/Type /Page\n") in range(3, 6)


def test_many_inverters_leave_the_colour_to_the_low_one(show, browser):
    roofs = [Roof(losses=[(2, 4, 0.5)] if n == 40 else []) for n in range(60)]
    show(timed_pcap(Plant(roofs, days=4, step=HOUR, sky=lambda day: 1).packets()), width=360)
    assert browser.each("#power .key i") == ["Inverter 41", "59 other devices"]
    assert len(browser.each("#power .line")) == len(browser.each("#yield tbody tr")) == 60


def test_a_long_recording_gives_months_and_every_day(show, browser):
    plant = Plant([Roof()], days=80, step=HOUR, exchange=lambda *state: maxcomm(*state, ["PAC"]))
    show(timed_pcap(plant.packets()))
    assert browser.each(".periods thead th")[1:] == ["Jun 2025", "Jul", "Aug", "Total"]
    days = browser.each("#yield details td")
    assert len(days) == 80 and all(day[0] in "≈≥" for day in days)
    assert "integrated from the power" in browser.each("#yield .note")[0]
    assert "highest" in browser.each("#power figcaption")[0]


def test_the_cells_of_a_battery_share_a_plot(show, browser, tmp_path):
    rows = [f"{n},cell_{n + 1},0.001,V" for n in range(16)] + ["16,battery_power,1,W"]
    (tmp_path / "map.csv").write_text("\n".join(["register,name,scale,unit", *rows]))
    packets = []
    for n in range(50):
        data = [*range(3300 + n, 3316 + n), 40 * n]
        packets += zip([n * DAY / 50, n * DAY / 50 + 0.1], read_registers(1, 0, data), strict=True)
    show(timed_pcap(packets), "--map", "map.csv")
    assert browser.each("figcaption span") == ["Battery power", "cell_1 to cell_16"]
    assert len(browser.each("#measurements .line")) == 16
    assert browser.each("#yield") == []


def test_names_stay_text(show, browser):
    markup = ATTACKS[0]
    plant = Plant([Roof(), Roof(losses=[(2, 4, 0.5)])], days=4, step=HOUR, sky=lambda day: 1)
    show(timed_pcap(plant.packets()), "--title", markup, "--name", f"2={markup}", width=360)
    assert browser.each("script, img, [onerror]") == []
    for place in "title .title .finding .key .pale #yield #timeline #devices".split():
        assert markup in " ".join(browser.each(place)), place


def test_extreme_numbers(show, browser, tmp_path):
    rows = ["register,name,type", "0,huge,f64", "4,tiny,f64", "8,close,f64", "12,count,u64"]
    (tmp_path / "map.csv").write_text("\n".join(rows))
    readings = [(1.7e308, 5e-324, 1.0, 2**64 - 1), (-1.7e308, 0.0, 1 + 2**-52, 2**64 - 9000)]
    frames = [f for r in readings * 5 for f in read_registers(1, 0, struct.pack(">3dQ", *r))]
    show(pcap_of(frames), "--map", "map.csv")
    assert browser.each("figcaption span") == ["tiny", "close", "count"]


def test_text_from_devices_and_files_stays_text(show, browser, tmp_path):
    recording, register_map = hostile_files(tmp_path)
    show(recording.name, "--map", register_map, width=360)
    assert browser.each("script, img, iframe, [onerror], [onload]") == []
    markup = ATTACKS[0]
    assert markup in browser.evaluate("document.title")
    for place in ("#devices tbody th", "figcaption", "#findings", ".fields", "#buses tbody th"):
        assert markup in " ".join(browser.each(place)), place


def test_a_month_of_a_crowded_bus_stays_small_and_says_what_is_missing(tmp_path):
    dice = random.Random(2)
    names = "".join(f"{n},{'&' * 50}{chr(65 + n)},{'<' * 10}\n" for n in range(20))
    (tmp_path / "map.csv").write_text("register,name,unit\n" + names)
    frames = []
    for n in range(300):
        # The first devices, whose values are plotted, speak throughout.
        for address in range(1, 248 if n < 6 else 25):
            request, reply = read_registers(address, 0, dice.randbytes(80))
            frames.append(request + (with_crc([address, 0x83, 4]) if n == 5 else reply))
    (tmp_path / "bus").write_bytes(pcap_of(frames, step=30 * 24 * HOUR / len(frames)))
    page = bustap("report", "bus", "--map", "map.csv", "--format", "html", cwd=tmp_path).stdout
    assert "30 days" in page and page.count('class="line') > 100
    assert 1_000_000 < len(page.encode()) < 5_000_000
    assert re.search(r"Left out to keep this page small: \d+ table rows", page)
