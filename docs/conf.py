"""Sphinx's settings for the manual. The site loads nothing from the network."""

import importlib.metadata
import itertools

from docutils import nodes
from latex2mathml.converter import convert
from sphinx.application import Sphinx
from sphinx.writers.html5 import HTML5Translator

project = "RadiologyCT"
release = importlib.metadata.version("radiology-ct")
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]

html_theme = "furo"
html_title = f"{project} {release}"
html_show_copyright = False
html_show_search_summary = False  # it fetches pages, which a browser forbids from a file
html_static_path = ["style"]
html_css_files = ["wide.css"]
html_math_renderer = "mathml"

myst_enable_extensions = ["dollarmath"]
myst_dmath_allow_digits = False  # so that a price such as US$16.37 is not an equation
myst_heading_anchors = 3
nb_execution_mode = "off"  # the tests run the notebook

default_role = "literal"
autodoc_default_options = {"members": True}
autodoc_typehints = "description"
autodoc_typehints_description_target = "documented_params"
napoleon_use_ivar = True
python_use_unqualified_type_names = True


def _write_equation(translator: HTML5Translator, node: nodes.math | nodes.math_block) -> None:
    """Write an equation as MathML, which browsers draw with no script or web font."""
    display = "block" if isinstance(node, nodes.math_block) else "inline"
    translator.body.append(convert(node.astext(), display=display))
    raise nodes.SkipNode


def _markdown_to_rst(
    app: Sphinx, what: str, name: str, documented: object, options: object, lines: list[str]
) -> None:
    """Translate the Markdown headings and tables in the environments' docstrings."""
    translated = []
    for is_table, group in itertools.groupby(lines, lambda line: line.startswith("|")):
        if is_table:
            translated += [".. code-block:: text", "", *(f"   {line}" for line in group)]
            continue
        for line in group:
            if line.startswith("## "):
                line = f".. rubric:: {line.removeprefix('## ')}"
            translated.append(line)
    lines[:] = translated


def setup(app: Sphinx) -> None:
    app.add_html_math_renderer("mathml", (_write_equation, None), (_write_equation, None))
    app.connect("autodoc-process-docstring", _markdown_to_rst)
