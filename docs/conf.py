"""The manual as a site, for `make docs`. The sources are the repository's own pages, so their links work in both."""

import asymptotics

project = "asymptotics"
release = asymptotics.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
root_doc = "docs/index"
include_patterns = ["README.md", "docs/*.md", "docs/*.rst"]
myst_heading_anchors = 4
default_role = "code"
autodoc_default_options = {"members": True, "member-order": "bysource", "exclude-members": "printable"}
autodoc_typehints = "description"
napoleon_use_ivar = True
html_theme = "furo"
html_show_copyright = False
