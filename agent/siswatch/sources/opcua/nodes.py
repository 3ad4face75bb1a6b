"""Node names as the plant file writes them. A namespace's index may move at a restart; its URI does not."""

import re
from collections.abc import Sequence

from asyncua import ua
from asyncua.ua.uaerrors._base import UaError

from siswatch.model.frozen import frozen

_FORM = re.compile(r"(?:nsu=(?P<uri>[^;]+);|ns=(?P<index>[0-9]{1,5});)?(?P<id>[isgb]=.+)", re.DOTALL)


@frozen
class NodeName:
    namespace: str | int
    identifier: str  # such as "s=LT1501B.PV"

    @classmethod
    def parse(cls, text: str) -> "NodeName":
        """Raises ValueError."""
        if (match := _FORM.fullmatch(text)) and int(match["index"] or 0) < 1 << 16 and _is_sound(match["id"]):
            uri = match["uri"] and re.sub("%3[Bb]", ";", match["uri"])
            return cls(uri or int(match["index"] or 0), match["id"])
        raise ValueError(f"{text!r} is not a node; write it like nsu=urn:plant:esd;s=LT1501B.PV")

    @classmethod
    def of(cls, node: ua.NodeId, namespaces: Sequence[str]) -> "NodeName":
        index = node.NamespaceIndex
        identifier = ua.NodeId(node.Identifier, ua.Int16(0), node.NodeIdType).to_string()
        return cls((0 < index < len(namespaces) and namespaces[index]) or index, identifier)

    def resolve(self, namespaces: Sequence[str]) -> ua.NodeId | None:
        """None when the server has no such namespace."""
        if isinstance(self.namespace, int):
            return ua.NodeId.from_string(f"ns={self.namespace};{self.identifier}")
        if self.namespace not in namespaces:
            return None
        return ua.NodeId.from_string(f"ns={namespaces.index(self.namespace)};{self.identifier}")

    def __str__(self) -> str:
        if isinstance(self.namespace, str):
            return f"nsu={self.namespace.replace(';', '%3B')};{self.identifier}"
        return f"ns={self.namespace};{self.identifier}" if self.namespace else self.identifier


def _is_sound(identifier: str) -> bool:
    if identifier[0] != "s" and ";" in identifier:
        return False
    try:
        node = ua.NodeId.from_string(identifier)
    except UaError:
        return False
    return not isinstance(node.Identifier, int) or 0 <= node.Identifier < 1 << 32
