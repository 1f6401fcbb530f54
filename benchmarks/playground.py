"""How long a playground's frame takes in Chromium, with 63 patches out of step."""

import shutil
import sys
from unittest.mock import patch

import numpy as np
from playwright.sync_api import sync_playwright

import metabook as mb
from metabook.display._playground import _output

SCREENS = {"desktop": (800, 1), "phone": (390, 3)}  # Width, and pixels to a CSS pixel.
# Reading a pixel back makes the browser finish painting inside the timed stretch.
MEASURE = """async host => {
    const p = host.playground, frame = p.frame.bind(p), work = [], starts = [];
    await new Promise(done => p.frame = now => {
        const start = performance.now();
        frame(now);
        for (const canvas of [p.parts.map, p.parts.chart]) {
            canvas.getContext("2d").getImageData(0, 0, 1, 1);
        }
        work.push(performance.now() - start);
        if (starts.push(now) == 600) done();
    });
    p.frame = frame;
    return [work, 599_000 / (starts[599] - starts[0])];
}"""


def main() -> None:
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        print("Skipped: this needs Chromium on PATH.", file=sys.stderr)
        return
    start = np.random.default_rng(0).uniform(0.2, 1.8, (63, 2))
    with patch.object(_output, "display") as shown:
        mb.display.playground(
            mb.RosenzweigMacArthur(), mb.networks.binary_river(63), dispersal=0.01, initial=start
        )
    print("| Screen | Speed | Median frame | 99th percentile | Frames a second |")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium)
        for screen, (width, density) in SCREENS.items():
            page = browser.new_page(
                viewport={"width": width, "height": 900}, device_scale_factor=density
            )
            page.set_content(shown.call_args.args[0].html)
            page.wait_for_timeout(2000)
            for speed in (1, 32):
                if speed > 1:
                    page.get_by_role("slider", name="speed").press("End")
                work, rate = page.locator(".metabook-playground").evaluate(MEASURE)
                usual, worst = np.percentile(work, [50, 99])
                print(f"| {screen} | × {speed} | {usual:.1f} ms | {worst:.1f} ms | {rate:.0f} |")
            page.close()


if __name__ == "__main__":
    main()
