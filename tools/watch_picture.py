#!/usr/bin/env python3
"""Makes docs/images/watch.png: `capture --watch` on a simulated plant, as tmux shows it.

It needs tmux, Chromium and the font DejaVu Sans Mono.
"""

import argparse
import html
import os
import re
import subprocess
import tempfile
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
COLUMNS, ROWS = 80, 24
CELL_WIDTH, CELL_HEIGHT, MARGIN = 10, 20, 14
BACKGROUND, FOREGROUND = "#16191f", "#d5d9e0"
COLOURS = {31: "#f2777a", 32: "#8fd18a", 33: "#f0c674", 36: "#6cc7d9"}
CAPTURE_SECONDS = 40
PLANT = "-p maxcomm --devices 3 --meter -b 19200 --interval 0.5 --fault checksum_errors:2"


def capture_screen(bin_folder: Path, folder: Path) -> str:
    """The screen with the last device selected, with its escape sequences."""
    environment = os.environ | {"LC_ALL": "C.UTF-8", "NO_COLOR": ""}

    def tmux(*arguments: str) -> str:
        command = ["tmux", "-u", "-f", "/dev/null", "-S", "socket", *arguments]
        return subprocess.check_output(command, cwd=folder, env=environment, text=True)

    simulate = [str(bin_folder / "bustap-sim"), *PLANT.split(), "--link", "ttyUSB0"]
    with subprocess.Popen(simulate, cwd=folder, stdout=subprocess.PIPE) as plant:
        assert plant.stdout is not None
        plant.stdout.readline()
        capture = [str(bin_folder / "bustap"), *"capture ./ttyUSB0 --watch -w plant.pcapng".split()]
        try:
            tmux("new-session", "-d", "-x", str(COLUMNS), "-y", str(ROWS), *capture)
            time.sleep(CAPTURE_SECONDS)
            tmux("send-keys", "End")
            time.sleep(1)
            return tmux("capture-pane", "-p", "-e", "-N")
        finally:
            plant.terminate()
            tmux("kill-server")


def css(codes: set[int]) -> str:
    ink = next((COLOURS[code] for code in codes if code in COLOURS), FOREGROUND)
    paint = f"color:{BACKGROUND};background:{ink}" if 7 in codes else f"color:{ink}"
    return paint + ";font-weight:bold" * (1 in codes) + ";opacity:.6" * (2 in codes)


def as_page(screen: str) -> str:
    codes: set[int] = set()
    cells = []
    for sequence, character in re.findall(r"\x1b\[([\d;]*)m|(.)", screen, re.S):
        if character == "\n":
            cells.append("<br>")
        elif character:
            cells.append(f'<span style="{css(codes)}">{html.escape(character)}</span>')
        else:
            for code in map(int, (sequence or "0").split(";")):
                stays = {old for old in codes if not (code >= 30 and old >= 30)}
                codes = set() if code == 0 else codes if code == 49 else stays | {code}
    return (
        f'<meta charset="utf-8"><style>body {{margin:{MARGIN}px;background:{BACKGROUND};'
        f'font:16px/{CELL_HEIGHT}px "DejaVu Sans Mono";white-space:pre;overflow:hidden}}'
        f"span {{display:inline-block;width:{CELL_WIDTH}px}}</style><body>{''.join(cells)}"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--bin", type=Path, default=ROOT / "build" / "bin")
    parser.add_argument("--output", type=Path, default=ROOT / "docs" / "images" / "watch.png")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        page = Path(name) / "screen.html"
        page.write_text(as_page(capture_screen(arguments.bin.resolve(), Path(name))))
        size = f"{COLUMNS * CELL_WIDTH + 2 * MARGIN},{ROWS * CELL_HEIGHT + 2 * MARGIN}"
        browser = ["chromium", "--headless", "--no-sandbox", "--disable-lcd-text"]
        browser += ["--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND"]
        browser += [f"--user-data-dir={name}/profile", f"--window-size={size}"]
        browser += [f"--screenshot={arguments.output.resolve()}", page.as_uri()]
        subprocess.run(browser, check=True, capture_output=True)


if __name__ == "__main__":
    main()
