"""A Sphinx extension that tells the chapters' kernels that their pages will have no Python."""

import os
from typing import Any


def setup(app: Any) -> dict[str, bool]:
    os.environ["METABOOK_STATIC_SITE"] = "1"  # Sliders step through frames drawn ahead of time.
    os.environ["TQDM_DISABLE"] = "1"
    return {"parallel_read_safe": True}
