# SPDX-License-Identifier: GPL-3.0-or-later
"""The flowgraph of a hub or a station on a USRP, or of several on the simulated air."""

from typing import Any

from gnuradio import gr

from .. import jscc_python as native
from ..transfer.settings import Settings
from ..transfer.usrp import open_usrp
from .trial import HUB


class Network(gr.top_block):  # type: ignore[misc]
    """With an air, each end gets a radio of it. Otherwise there is one end, on the device."""

    def __init__(self, sending: Settings, hearing: Settings, latency: float, network: int,
                 device: str = "", air: Any = None) -> None:
        super().__init__("link")
        self.sending, self.hearing, self.device, self.air = sending, hearing, device, air
        self.common = {"sample_rate": sending.sample_rate, "latency": latency, "network": network}

    def add_hub(self) -> Any:
        return self.attach(HUB, native.link_hub(**self.common))

    def add_station(self, address: int) -> Any:
        return self.attach(address, native.link_station(address, **self.common))

    def attach(self, radio: int, block: Any) -> Any:
        if self.air:
            source, sink = native.air_source(self.air, radio), native.air_sink(self.air, radio)
        else:
            source = open_usrp(self.device, self.hearing, sends=False)
            sink = open_usrp(self.device, self.sending, sends=True)
        self.connect(source, block, sink)
        self.msg_connect(sink, "async_msgs", block, "async_msgs")
        return block.end()
