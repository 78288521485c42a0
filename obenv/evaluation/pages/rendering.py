"""Filling the HTML templates. Everything is escaped, so names from users' files stay text."""

from typing import Any

import jinja2

from obenv.envs.render import style


def render_page(template: str, **values: Any) -> str:
    """The file `template` of the folder templates, filled with `values`."""
    loader = jinja2.PackageLoader("obenv.evaluation.pages")
    pages = jinja2.Environment(
        loader=loader, autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    return pages.get_template(template).render(style=style, **values)
