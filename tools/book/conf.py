"""Sphinx's settings. Formulas become MathML, which a browser draws with no script or download."""

import re
from pathlib import Path

from docutils import nodes
from latex2mathml.converter import convert
from sphinx.application import Sphinx
from sphinx.util import logging
from sphinx.writers.html5 import HTML5Translator

project = html_title = "hydrolab"
language = "en"
extensions = ["myst_nb", "sphinx_copybutton"]

nb_execution_mode = "off"
myst_enable_extensions = ["dollarmath"]
myst_dmath_double_inline = True
myst_heading_anchors = 4  # the same anchors as on a code host
highlight_language = "none"
smartquotes = False  # it would turn the -- of a flag into a dash
toc_object_entries_show_parents = "hide"
add_module_names = True
python_maximum_signature_line_length = 200
copybutton_prompt_text = r">>> |\.\.\. ?"
copybutton_prompt_is_regexp = True

html_theme = "furo"
html_math_renderer = "mathml"
html_static_path = ["static"]
html_css_files = ["book.css"]
html_search_scorer = str(Path(__file__).with_name("scorer.js"))
html_copy_source = html_show_copyright = html_use_index = False
ACCENTED = ["brand-primary", "brand-content", "brand-visited", "api-name", "api-pre-name"]
html_theme_options = {
    "top_of_page_buttons": [],
    "light_css_variables": {f"color-{name}": "#0072B2" for name in ACCENTED},
    "dark_css_variables": {f"color-{name}": "#56B4E9" for name in ACCENTED},
}


def mathml(tex: str, display: str) -> str:
    # The converter knows these environments only by their older names.
    tex = re.sub(r"(\\(?:begin|end))\{aligned\}", r"\1{align*}", tex)
    if display == "block":  # and it would set the x of \max_x beside the word, not beneath it
        tex = re.sub(r"\\(max|min)_", r"\\\1\\limits_", tex)
    return convert(tex, display=display)


def write_formula(writer: HTML5Translator, node: nodes.Element) -> None:
    block = isinstance(node, nodes.math_block)
    formula = mathml(node.astext(), "block" if block else "inline")
    if unknown := re.search(r"\\[A-Za-z]+", formula):
        logging.getLogger(__name__).warning(f"no MathML for {unknown[0]}", location=node)
    writer.body.append(f'<div class="formula">{formula}</div>' if block else formula)
    raise nodes.SkipNode


def setup(app: Sphinx) -> None:
    app.add_html_math_renderer("mathml", (write_formula, None), (write_formula, None))
