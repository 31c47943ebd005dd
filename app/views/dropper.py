"""A place to drop a file."""

from collections.abc import Callable
from typing import Any

import param
from panel.custom import JSComponent

from scopt_core import InputError
from scopt_core.files import limits
from scopt_core.io import Upload

from .elements import asset, styled

_MOST_FILES = 6


class Dropper(JSComponent):
    """Unlike Panel's, it refuses an oversized file at its first chunk, and keeps no copy."""

    prompt = param.String()
    whole_page = param.Boolean(doc="Whether it takes a file dropped anywhere.")
    several = param.Boolean(doc="Whether files may come together, as arguments of `received`.")
    _esm = asset("dropper.js")

    def __init__(
        self, received: Callable[..., None], refused: Callable[[str], None], **params: Any
    ) -> None:
        super().__init__(**params, **styled("wide whole", "markup.css"))
        self._received, self._refused = received, refused
        self._content = bytearray()
        self._whole: list[Upload] = []  # which wait for the rest of their drop

    def _handle_msg(self, data: dict[str, Any]) -> None:
        following = None
        try:
            following = self._take(data)
        except InputError as error:
            self._refused(str(error))
        except MemoryError:
            self._refused(f"There is no memory left for {data['name']}: use a smaller file.")
        if following is None:
            self._content, self._whole = bytearray(), []
        self._send_msg({"id": data["id"], "next": following})

    def _take(self, data: dict[str, Any]) -> int | None:
        """The offset of the next chunk, if there is one; 0 asks for the next file."""
        name = str(data["name"])
        if data.get("unreadable"):
            raise InputError(f"The browser cannot read {name}: drop a file, not a folder.")
        if data["first"]:
            self._whole = []
        if len(self._whole) + data["more"] >= _MOST_FILES:
            raise InputError(f"That is too many files at once: drop at most {_MOST_FILES}.")
        limits.check_bytes(name, data["size"] + sum(len(each.content) for each in self._whole))
        del self._content[data["offset"] :]
        self._content += data["content"]
        if len(self._content) < data["size"]:
            return len(self._content)
        self._whole.append(Upload(name, bytes(self._content)))
        if data["more"]:
            return 0
        self._received(*self._whole)
        return None
