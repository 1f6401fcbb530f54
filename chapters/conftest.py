"""nbval compares the chapters' text. Pictures, which come as HTML, are not stored."""

import os

os.environ["TQDM_DISABLE"] = "1"


def pytest_collectstart(collector):
    if hasattr(collector, "skip_compare"):
        collector.skip_compare += ("text/html",)
