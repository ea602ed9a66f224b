"""Sphinx settings."""

import os

import sklearn_delaunay

os.environ.setdefault("DASK_LOGGING__DISTRIBUTED", "warning")  # for the example

project = "sklearn_delaunay"
author = "The sklearn_delaunay developers"
copyright = author
release = sklearn_delaunay.__version__

extensions = [
    "sphinx.ext.autodoc",
    "sphinx.ext.autosummary",
    "sphinx.ext.doctest",
    "numpydoc",
    "sphinx_gallery.gen_gallery",
]
exclude_patterns = ["_build", "_templates", "results"]
templates_path = ["_templates"]
default_role = "literal"

autodoc_typehints = "none"
numpydoc_show_class_members = False

sphinx_gallery_conf = {
    "examples_dirs": "../examples",
    "gallery_dirs": "auto_examples",
    "filename_pattern": r"\.py$",
    "within_subsection_order": "NumberOfCodeLinesSortKey",
    "capture_repr": (),
    "download_all_examples": False,
    "abort_on_example_error": True,
    "write_computation_times": False,
    "show_signature": False,
}

html_theme = "furo"
html_title = project
html_static_path = ["_static"]
html_css_files = ["tables.css"]
