"""A short log is judged by the share that a fault has of it, and says what it cannot tell."""

import pytest
from protocol_frames import with_crc, with_sum, xmodem_crc
from report_traffic import Bus, flip_bit, misheard, report
from support import alarms, bustap, findings_of, only_finding, report_on

REQUEST = with_crc("21 03 01 00 00 02")
REPLY = with_crc("21 03 04 12 34 56 78")
TCP_REQUEST = bytes.fromhex("0009 0000 0006 21 03 0100 0001")
TCP_REPLY = bytes.fromhex("0009 0000 0005 21 03 02 1234")
EARLIER_TCP_REPLY = bytes.fromhex("0008 0000 0005 21 03 02 1233")


def logged(*lines):
    """Lines of (mark, bytes), without times."""
    return report_on("".join(f"{mark} {data.hex(' ')}\n" for mark, data in lines).encode())


@pytest.mark.parametrize(
    "received, expected, words",
    [
        (REPLY[:-1], "truncated_frames", f"lacks its last byte, {REPLY[-1]:02X}"),
        (REPLY[1:], "truncated_frames", "lacks its first byte, 21"),
        (REPLY[:1], "truncated_frames", "lost its last bytes"),
        (REPLY[:4] + b"\x30" + REPLY[5:], "checksum_errors", "30 at offset 4, where 34"),
        (REPLY[:-2] + REPLY[:-3:-1], "checksum_errors", "swapped"),
        (REPLY[:-2], "checksum_not_logged", "without a checksum"),
        (b"\x00" + REPLY, "glitch_bytes", "once"),
        (REPLY + b"\r\n", "noise", "line end"),
        (REQUEST + REPLY, "echo", "came back"),
        (REQUEST[:7], "echo", "came back"),
        (with_crc("21 03 02 12 34"), "malformed_frames", "another amount"),
        (with_crc("21 03 00 02 00 07"), "malformed_frames", "form of a request"),
        (with_crc("21 83 02"), "device_error", "illegal data address"),
        (misheard([(0, REQUEST, "")], swapped=True)[0][1], "inverted_polarity", "swapped"),
    ],
)
def test_one_exchange(received, expected, words):
    finding = only_finding(logged(("TX", REQUEST), ("RX", received)))
    assert (finding["id"], finding["severity"]) == (expected, "warning")
    assert words in finding["message"]


def test_a_raised_last_bit_has_two_causes():
    finding = only_finding(logged(("TX", REQUEST), ("RX", REPLY[:-1] + b"\xe5")))  # Not C5.
    assert "cut off, or hit by noise" in finding["message"]


@pytest.mark.parametrize(
    "received, expected",
    [("0009 0000 0006 21 03 02 1234", "truncated_frames"), (b"HTTP/1.1".hex(), "checksum_errors")],
    ids=["length-too-large", "other-service"],
)
def test_a_bad_reply_over_tcp_gets_no_guessed_bytes_and_no_wiring_advice(received, expected):
    finding = only_finding(logged(("TX", TCP_REQUEST), ("RX", bytes.fromhex(received))))
    assert (finding["id"], finding["address"]) == (expected, 33)
    assert "Record" not in finding["message"]
    assert finding["advice"].startswith("A network")


def test_a_reply_with_another_transaction_id():
    finding = only_finding(logged(("TX", TCP_REQUEST), ("RX", EARLIER_TCP_REPLY)))
    assert (finding["id"], finding["severity"]) == ("malformed_frames", "warning")
    assert "transaction id" in finding["message"]


@pytest.mark.parametrize("received, expected", [("05.040", []), ("25.040", ["late_reply"])])
def test_an_earlier_reply_before_the_right_one_is_a_fault_only_after_a_time_out(received, expected):
    replies = (EARLIER_TCP_REPLY + TCP_REPLY).hex(" ")
    log = f"10:00:05.010 TX {TCP_REQUEST.hex(' ')}\n10:00:{received} RX {replies}\n"
    assert [finding["id"] for finding in report_on(log.encode())["findings"]] == expected


def test_a_cut_reply_and_the_whole_one_are_not_two_devices():
    cut = with_crc("21 03 04 12 35 56 78")[:5]
    result = logged(*[("TX", REQUEST), ("RX", cut), ("RX", REPLY)] * 2)
    assert only_finding(result)["id"] == "truncated_frames"


def test_bytes_that_the_master_sent_are_no_damaged_reply():
    result = logged(("TX", REQUEST + bytes.fromhex("A7 5C 91 3B 6E")))
    assert findings_of(result).keys() <= {"noise", "no_reply"}
    assert result["devices"][0]["responses"] == 0


def test_a_reply_with_a_right_crc_lacks_no_last_byte():
    result = logged(("TX", REQUEST), ("RX", with_crc("21 80 01")))
    assert findings_of(result).keys() <= {"noise", "no_reply"}


def test_a_read_from_the_broadcast_address_has_no_reply():
    finding = only_finding(logged(*[("TX", with_crc("00 03 01 00 00 02"))] * 3))
    assert (finding["id"], finding["severity"]) == ("no_reply", "error")
    assert "address 0" in finding["advice"]


def test_a_reply_from_another_address():
    result = logged(("TX", REQUEST), ("RX", with_crc("22 03 04 12 34 56 78")))
    found = {finding["id"]: finding["address"] for finding in result["findings"]}
    assert found == {"malformed_frames": 34, "no_reply": 33}


def test_a_late_reply_from_a_device_that_is_asked_later_is_not_malformed():
    other = with_crc("22 03 01 00 00 02"), with_crc("22 03 04 12 34 56 78")
    result = logged(("TX", REQUEST), ("RX", other[1]), ("TX", other[0]), ("RX", other[1]))
    assert "malformed_frames" not in findings_of(result)


def test_typed_bytes_that_end_in_a_cut_reply():
    assert "truncated_frames" in bustap("decode", "--hex", (REQUEST + REPLY[:-1]).hex()).stderr


def test_whole_seconds_give_no_latency_of_zero():
    log = f"10:00:05 TX {REQUEST.hex(' ')}\n10:00:05 RX {REPLY.hex(' ')}\n"
    assert "Latency" not in bustap("report", "-", stdin=log.encode()).stdout


def test_a_log_may_begin_and_end_in_mid_exchange():
    result = logged(("RX", REPLY[-3:]), ("TX", REQUEST), ("RX", REPLY), ("TX", REQUEST))
    assert result["findings"] == []
    assert "The last request (record 4) has no reply here" in result["notes"][0]
    assert "begin or end in the middle of a frame" in result["notes"][1]


@pytest.mark.parametrize("lost", range(1, len(REPLY) - 2))
def test_a_log_that_begins_inside_a_frame_may_end_inside_one(lost):
    assert logged(("RX", REPLY[lost:]), ("TX", REQUEST), ("RX", REPLY[:-lost]))["findings"] == []


@pytest.mark.parametrize(
    "before",
    [[], [with_crc("09 04 00 00 00 01"), with_crc("09 04 02 00 05")]],
    ids=["alone", "beside-a-device-that-answers"],
)
def test_the_only_request_to_a_device_has_no_reply(before):
    finding = only_finding(logged(*zip(["TX", "RX"], before, strict=False), ("TX", REQUEST)))
    assert (finding["id"], finding["address"], finding["severity"]) == ("no_reply", 33, "info")
    assert "or the log ends too early" in finding["message"]


def test_a_checksum_that_fits_by_chance_is_no_repair_of_a_cut_frame():
    cut = bytearray(with_crc("21 03 08 12 34 56 78"))  # Four of its eight bytes of data.
    cut[4] ^= 0x40
    finding = only_finding(logged(("TX", with_crc("21 03 01 00 00 04")), ("RX", bytes(cut))))
    assert finding["id"] == "truncated_frames"
    assert "offset" not in finding["message"]


def test_a_pi18_reply_is_checked():
    def frame(text):
        return text + xmodem_crc(text) + b"\r"

    ask, reply = frame(b"^P005PI"), frame(b"^D00518")
    result = logged(("TX", ask), ("RX", reply))
    assert (result["findings"], result["devices"][0]["responses"]) == ([], 1)
    damaged = only_finding(logged(("TX", ask), ("RX", reply.replace(b"18", b"19"))))
    assert "has 39 at offset 6, where 38" in damaged["message"]


def test_a_request_that_is_only_quoted_is_no_warning():
    result = report_on(f"The server ignores this request: {REQUEST.hex(' ')}\n".encode())
    assert (only_finding(result)["id"], alarms(result)) == ("no_reply", [])


def test_a_reply_before_the_only_request_shows_that_the_device_answers():
    assert logged(("RX", REPLY), ("TX", REQUEST))["findings"] == []


@pytest.mark.parametrize(
    "earlier, words",
    [(0, "checksum 8C, expected 88"), (1, "has 10 at offset 5, where 14 would make it intact")],
)
def test_a_plain_sum_needs_an_earlier_frame_to_name_the_byte(earlier, words):
    ask, reply = with_sum("A5 40 90 08" + "00" * 8), with_sum("A5 01 90 08 02 14 0000 7530 0291")
    damaged = reply[:5] + b"\x10" + reply[6:]
    lines = [("TX", ask), ("RX", reply)] * earlier + [("TX", ask), ("RX", damaged)]
    assert words in only_finding(logged(*lines))["message"]


def test_a_request_that_was_sent_twice_is_no_echo():
    result = logged(("TX", REQUEST), ("TX", REQUEST), ("RX", REPLY))
    assert alarms(result) == [("intermittent_reply", 33)]


def test_received_requests_show_a_second_master():
    other = with_crc("09 04 00 00 00 01") + with_crc("09 04 02 00 05")
    assert alarms(logged(("TX", REQUEST), ("RX", other))) == [("multiple_masters", None)]


@pytest.mark.parametrize("varies, expected", [(False, "no_reply"), (True, "checksum_errors")])
def test_only_junk_that_is_always_the_same_is_an_echo(varies, expected):
    junk = [bytes([0xEA, 0xF3, 0xD6, 0xC4, 0xFE, 0xF9, 0xB3, 0xA0 + i * varies]) for i in range(4)]
    result = logged(*(line for data in junk for line in [("TX", REQUEST), ("RX", data)]))
    assert alarms(result) == [(expected, 33)]
    assert result["devices"][0]["responses"] == (4 if varies else 0)


@pytest.mark.parametrize(
    "rounds, severity, verdict",
    [(1, "warning", "1 warning"), (20, "warning", "1 warning"), (200, "info", "No serious faults")],
)
def test_one_damaged_frame(rounds, severity, verdict):
    def exchange(bus, address):
        bus.ask(address)
        reply = bus.protocol.reply(address)
        bus.answer(address, flip_bit(reply, bus.dice) if bus.round == rounds // 2 else reply)

    result = report(Bus().run(exchange, rounds, [1]), "log")
    assert only_finding(result)["severity"] == severity
    assert result["verdict"].startswith(verdict)


@pytest.mark.parametrize(
    "frames, verdict",
    [
        ([REQUEST], "Too little was heard to judge: 1 frame"),
        ([REQUEST, REPLY], "No faults found in 2 frames with 1 device. That is too little"),
        ([REQUEST, REPLY] * 5, "No faults found in 10 frames with 1 device.\n"),
        ([REQUEST[:-1]], "1 warning found.\n\nwarning: truncated_frames (record 1)"),
        ([b"\xff" + REPLY], "1 warning found.\n\nwarning: glitch_bytes (record 1)"),
    ],
)
def test_pasted_bytes_end_with_the_verdict(frames, verdict):
    pasted = [word for frame in frames for word in ("--hex", frame.hex())]
    assert verdict in bustap("decode", *pasted).stderr


def test_a_few_bytes_that_repeat_prove_no_unknown_protocol():
    garbled = bytes.fromhex("FE FE FE FE 68 03 91 C7 8B 4A 13 42 D9 91 06 CE A1 47 55 C6 59 A7")
    finding = only_finding(logged(("RX", garbled), ("RX", garbled[:5])))
    assert finding["id"] == "unknown_protocol"
    assert "too few to rule out damaged frames" in finding["message"]


def vedirect_lines(blocks):
    """As ESPHome logs them: one line of a block in each line of the log."""
    labels = "".join(f"\r\nH{n}\t{37 * n}" for n in range(1, 15)) + "\r\nChecksum\t"
    block = labels.encode() + bytes([-sum(labels.encode()) % 256])
    return [("RX", line) for line in (block * blocks).splitlines(keepends=True)]


@pytest.mark.parametrize("lost", [2, 5, 9, 13])
def test_a_log_may_begin_inside_a_frame_of_many_lines(lost):
    assert logged(*vedirect_lines(3)[lost:])["findings"] == []


def test_much_noise_before_a_frame_of_many_lines_is_reported():
    noise = [("RX", bytes(pow(7, 40 * line + n, 251) for n in range(40))) for line in range(12)]
    assert logged(*noise, *vedirect_lines(3))["findings"] != []


def test_a_binary_frame_between_the_markers_of_hex_text_is_not_damaged():
    request = b"~20024693E00202FD2D\r"
    binary = b"\x7e\x01\x33\x10Model-XY v.1 (s)\x5a\r"
    result = logged(("TX", b"\x7e\x01\x33\x00\xfe\r"), ("RX", binary), ("TX", request))
    assert result["buses"][0]["damaged_frames"] == 0
    assert "checksum_errors" not in {finding["id"] for finding in result["findings"]}


def test_bytes_at_a_wrong_speed_are_no_truncated_modbus_tcp():
    result = logged(("RX", bytes.fromhex("1E")), ("RX", bytes.fromhex("1860 0000 0018 60 06 1E")))
    assert result["buses"][0]["frames"] == 0


def test_only_requests_names_the_device_that_was_asked_last():
    result = logged(*[("TX", with_crc(f"{address:02x} 03 7D 40 00 02")) for address in (1, 2, 3)])
    assert "none of 3 to devices 1 to 3" in only_finding(result)["message"]


def test_whole_seconds_give_no_poll_interval_of_zero():
    log = f"10:00:05 TX {REQUEST.hex(' ')}\n10:00:05 RX {REPLY.hex(' ')}\n" * 3
    (device,) = report_on(log.encode())["devices"]
    assert (device["poll_interval_s"], device["asked_every_s"]) == (None, None)
