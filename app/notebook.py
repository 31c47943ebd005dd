"""Showing a page in a notebook, with nothing fetched from the network."""

from base64 import b64encode
from functools import cache
from typing import Any

import panel as pn
from bokeh.document import Document
from panel.io.resources import DIST_DIR

_PANELS_SHEETS = ("listpanel", "select", "button")  # of the components that we use


def mimebundle(panel: pn.Column, include: Any, exclude: Any) -> Any:
    _load_scripts()
    if pn.config.comms not in ("vscode", "ipywidgets"):
        return panel._repr_mimebundle_(include, exclude)
    # Inside a widget, Panel inlines no style sheet. It appends their names to this address, which
    # is its CDN by default; here they become the fragment of one that holds them all.
    sheets = b"".join((DIST_DIR / "css" / f"{name}.css").read_bytes() for name in _PANELS_SHEETS)
    document = Document()
    document.template_variables["dist_url"] = f"data:text/css;base64,{b64encode(sheets).decode()}#"
    return pn.ipywidget(panel, document)._repr_mimebundle_(include=include, exclude=exclude)


@cache
def _load_scripts() -> None:
    """Once in a kernel, since they add megabytes to the notebook."""
    pn.extension(inline=True)
