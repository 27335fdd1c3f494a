"""Sphinx settings."""

import panelur

project = "panelur"
release = panelur.__version__
copyright = "2026, the panelur developers"
extensions = ["sphinx.ext.autodoc", "sphinx.ext.autosummary", "sphinx.ext.mathjax", "numpydoc"]
exclude_patterns = ["_build"]
templates_path = ["_templates"]
html_theme = "furo"
html_title = "panelur"
add_module_names = False
autodoc_typehints = "none"
numpydoc_show_class_members = False
