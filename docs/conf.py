"""Sphinx's settings for the manual. `make docs` builds it."""

from mohoflow import __version__

project = "mohoflow"
author = "The mohoflow project"
release = __version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "sphinxcontrib.mermaid"]
html_theme = "furo"
html_title = f"mohoflow {release}"
html_show_copyright = False
myst_enable_extensions = ["dollarmath"]
myst_fence_as_directive = ["mermaid"]
myst_heading_anchors = 3
default_role = "any"  # so that `invert` in a docstring is a link, and a wrong name fails the build
autodoc_typehints = "none"  # the docstrings give the types, with their units
napoleon_use_rtype = False
