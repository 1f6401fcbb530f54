"""Models, integrators and classifiers for communities that live in networks of patches."""

import lazy_loader

__version__ = "0.1.0"

# Names load on first use, so that importing is instant. They are listed in __init__.pyi.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
