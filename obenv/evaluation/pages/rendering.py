"""Filling the HTML templates. Everything is escaped, so names from users' files stay text."""

from typing import Any

import jinja2

from obenv.envs.render import style

SHARED = "obenv.evaluation.pages"  # its templates are those that every page may extend


def render_page(template: str, package: str = SHARED, /, **values: Any) -> str:
    """The file `template` in the folder templates of `package`, filled with `values`."""
    loader = jinja2.ChoiceLoader([jinja2.PackageLoader(package), jinja2.PackageLoader(SHARED)])
    pages = jinja2.Environment(
        loader=loader, autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    return pages.get_template(template).render(style=style, **values)
