"""A place to drop a file."""

from collections.abc import Callable
from typing import Any

import param
from panel.custom import JSComponent

from scopt_core import InputError
from scopt_core.files import limits
from scopt_core.io import Upload

from .elements import asset, styled


class Dropper(JSComponent):
    """Unlike Panel's, it refuses an oversized file at its first chunk, and keeps no copy."""

    prompt = param.String()
    whole_page = param.Boolean(doc="Whether it takes a file dropped anywhere.")
    _esm = asset("dropper.js")

    def __init__(
        self, received: Callable[[Upload], None], refused: Callable[[str], None], **params: Any
    ) -> None:
        super().__init__(**params, **styled("wide whole", "markup.css"))
        self._received, self._refused = received, refused
        self._content = bytearray()

    def _handle_msg(self, data: dict[str, Any]) -> None:
        following = None
        try:
            following = self._take(data)
        except InputError as error:
            self._refused(str(error))
        except MemoryError:
            self._refused(f"There is no memory left for {data['name']}: use a smaller file.")
        if following is None:
            self._content = bytearray()
        self._send_msg({"id": data["id"], "next": following})

    def _take(self, data: dict[str, Any]) -> int | None:
        """The offset of the next chunk, if there is one."""
        name = str(data["name"])
        if data.get("unreadable"):
            raise InputError(f"The browser cannot read {name}: drop a file, not a folder.")
        limits.check_bytes(name, data["size"])
        del self._content[data["offset"] :]
        self._content += data["content"]
        if len(self._content) < data["size"]:
            return len(self._content)
        self._received(Upload(name, bytes(self._content)))
        return None
