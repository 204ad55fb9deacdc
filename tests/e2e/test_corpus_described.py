"""The described protocols on real frames, and all protocols on traffic that is none of theirs."""

import re

import pytest
from corpus import (
    CORPUS,
    expected_verdicts,
    for_corpus_files,
    frames_in,
    frames_of,
    needs_corpus,
    sessions_of,
    verdicts,
)
from support import DESCRIBED, decode_bursts, decode_dump, joined_raw, raws

pytestmark = needs_corpus

ROUNDS = 3

# The corpus's names, as patterns, and what they may be called in the vocabulary of docs/values.md.
SYNONYMS = {
    r"(?:dc|input)(\d?)_(voltage|current|power)": r"pv\1_\2 unit1_pv_\2",
    r"l1_frequency|frequency": "grid_frequency",
    r"(l\d)_(\w+)": r"ac_\2_\1",
    r"(?:grid|ac)_(\w+)": r"ac_\1 unit1_ac_\1",
    r"(?:output_)?(voltage|frequency|power|apparent_power)": r"load_\1",
    r"panel_(\w+)": r"pv_\1",
    r"(max|min)_(?:ac_)?(voltage|power)_(\w+)": r"ac_\2_\1_\3",
    r"max_dc_voltage_today": "pv_voltage_max_today",
    r"max_frequency": "max_grid_frequency",
    r"peak_power_today": "ac_power_max_today",
    r"(?:operating_time|runtime)_(\w+)": r"runtime_\1_minutes runtime_\1_seconds",
    r"(?:inverter_|internal_)?temperature": "temperature unit1_temperature",
    r"energy_today": "unit1_energy_today",
    r"temperature1": "temperature_1",
    r"heat_sink": "heat_sink_temperature",
    r"state_of_charge|SOC": "soc",
    r"V": "battery_voltage",
    r"I": "battery_current",
    r"P": "battery_power",
    r"CE|consumed": "consumed_capacity",
    r"TTG": "time_to_go",
    r"VPV": "pv_voltage",
    r"PPV": "pv_power",
    r"DC_IN_V": "input_voltage",
    r"H1": "deepest_discharge",
    r"H7": "battery_voltage_min",
    r"H8": "battery_voltage_max",
    r"H9": "time_since_full",
    r"H17": "discharge_energy",
    r"H18": "charge_energy",
    r"H19": "energy_total",
    r"H20": "energy_today",
    r"H21": "pv_power_max_today",
    r"H23": "pv_power_max_yesterday",
    r"charger_voltage": "charge_voltage",
    r"yield": "history_energy",
    r"battery_(max|min)": r"history_battery_voltage_\1",
    r"power_max": "history_pv_power_max",
    r"(pack\d_|)(voltage|current)": r"\1battery_\2",
    r"(pack\d_|)remaining": r"\1remaining_capacity",
    r"(pack\d_|)capacity": r"\1full_capacity",
    r"overvoltage_limit": "pack_high_limit",
    r"l(\d)_(voltage|current)": r"grid_\2_l\1",
    r"active_power": "grid_power",
    r"apparent_power": "grid_apparent_power",
    r"tariff(\d)": r"import_energy_tariff_\1",
}


def names_for(name):
    names = {name}
    for pattern, synonyms in SYNONYMS.items():
        if match := re.fullmatch(pattern, name):
            names.update(match.expand(synonyms).split())
    return names


def check_values(row, record):
    for expectation in filter(None, row["expected"].split(";")):
        name, quantity = expectation.split("=")
        number, _, unit = quantity.partition(" ")
        names = names_for(name)
        found = [
            v["value"] for v in record["values"] if v["name"] in names and v.get("unit", "") == unit
        ]
        # Aurora sends floats, which the corpus rounds.
        rounding = 0.5 / 10 ** len(number.partition(".")[2])
        expected = pytest.approx(
            float(number), abs=rounding if row["protocol"] == "aurora" else None
        )
        assert found == [expected], (expectation, record["summary"])


@pytest.mark.parametrize("protocol", DESCRIBED)
def test_each_session_as_a_poll_loop(protocol):
    for session, rows in sessions_of(CORPUS / "frames-next" / f"{protocol}.tsv"):
        frames = frames_of(rows) * ROUNDS
        # Where no frame is intact, only the pauses show where a cut one ends.
        has_intact_frame = any(row["checksum_ok"] == "1" for row in rows)
        records = decode_dump(frames) if has_intact_frame else decode_bursts(frames)
        assert raws(records) == frames
        # A look-alike may be taken for another protocol until the first reply has been heard.
        assert verdicts(records[len(rows) :]) == expected_verdicts(rows) * (ROUNDS - 1), session
        for row, record in zip(rows, records[-len(rows) :], strict=True):
            assert record["direction"] == row["direction"], (session, record["summary"])
            check_values(row, record)


@for_corpus_files("unknown/*.txt")
def test_no_protocol_claims_an_unknown_trace(path):
    frames = frames_in(path)
    for records in decode_dump(frames), decode_bursts(frames):
        assert joined_raw(records) == b"".join(frames)
        assert [record["summary"] for record in records if record["status"] == "ok"] == []
