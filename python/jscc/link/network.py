# SPDX-License-Identifier: GPL-3.0-or-later
"""The flowgraph of a hub or a station on a USRP, or of several on the simulated air."""

from typing import Any

from gnuradio import blocks, gr

from .. import jscc_python as native
from ..transfer.settings import Settings
from ..transfer.usrp import open_usrp
from .trial import HUB


class Network(gr.top_block):  # type: ignore[misc]
    """With an air, each end gets a radio of it. Otherwise there is one end, on the device."""

    def __init__(self, sending: Settings, hearing: Settings, latency: float, network: int,
                 device: str = "", clock_source: str | None = None, air: Any = None) -> None:
        super().__init__("link")
        self.sending, self.hearing, self.device, self.air = sending, hearing, device, air
        self.clock_source = clock_source
        self.common = {"sample_rate": sending.sample_rate, "latency": latency, "network": network}

    def add_hub(self, antennas: int = 1, **options: Any) -> Any:
        return self.attach(HUB, native.link_hub(antennas=antennas, **self.common, **options),
                           antennas)

    def add_station(self, address: int, **options: Any) -> Any:
        return self.attach(address, native.link_station(address, **self.common, **options), 1)

    def attach(self, radio: int, block: Any, antennas: int) -> Any:
        if self.air:
            source = native.air_source(self.air, radio, antennas)
            sink = native.air_sink(self.air, radio)
        else:
            source = open_usrp(self.device, self.hearing, False, antennas, self.clock_source)
            sink = open_usrp(self.device, self.sending, True, antennas, self.clock_source)
            # A B210 needs as many channels to send as to receive.
            for channel in range(1, antennas):
                self.connect(block, blocks.multiply_const_cc(0), (sink, channel))
        for channel in range(antennas):
            self.connect((source, channel), (block, channel))
        self.connect(block, sink)
        self.msg_connect(sink, "async_msgs", block, "async_msgs")
        return block
