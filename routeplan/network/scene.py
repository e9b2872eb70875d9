"""What a driver sees that no search needs: signs, marked nodes, and the roads that are barred."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from routeplan.runtime.arrays import Array

_NONE = np.zeros(0, np.int32)


class Mark(IntEnum):
    """The values are stored in graph files."""

    MINI_ROUNDABOUT = 1
    EXIT = 2  # its text is the junction's number
    BARRIER = 3  # its text is the tag that blocks the vehicle
    PRIVATE_GATE = 4


class Scene(NamedTuple):
    """Whatever is text is an index into `texts`. A graph of format 1 has all of it empty."""

    texts: tuple[str, ...] = ("",)
    road_ref: Array = _NONE  # the road's number
    link_sign: Array = _NONE  # where its signpost points
    mark_node: Array = _NONE
    mark_kind: Array = _NONE
    mark_text: Array = _NONE
    # Barred lines, as runs of points:
    first_point: Array = _NONE
    lon_e7: Array = _NONE
    lat_e7: Array = _NONE
    line_name: Array = _NONE
    line_class: Array = _NONE
    line_flags: Array = _NONE
    line_rule: Array = _NONE
    # Where they meet the graph's nodes:
    arm_node: Array = _NONE
    arm_line: Array = _NONE
    arm_bearing: Array = _NONE  # away from the node
    arm_leads_out: Array = _NONE  # 0 for a one-way street that only comes in

    def ref(self, road: int) -> str:
        return self.texts[self.road_ref[road]] if len(self.road_ref) else ""

    def sign(self, link: int) -> str:
        return self.texts[self.link_sign[link]] if len(self.link_sign) else ""

    def marks(self, kind: Mark) -> dict[int, str]:
        """The text of each, by node."""
        own = self.mark_kind == kind
        pairs = zip(self.mark_node[own].tolist(), self.mark_text[own].tolist(), strict=True)
        return {node: self.texts[text] for node, text in pairs}
