# SPDX-License-Identifier: GPL-3.0-or-later
"""Live plots of a Link Hub's stations, for a Qt flowgraph."""

from collections import defaultdict, deque
from typing import Any

import numpy as np
import pmt
import pyqtgraph
from gnuradio import gr
from PyQt5 import QtCore, QtWidgets

from .display import HEADING, lines_of

REPORTS_A_SECOND, SHOWN_SECONDS = 10, 20
CURVES = {"snr_db": ("SNR (dB)", 1), "goodput": ("Goodput (Mbit/s)", 1e-6)}


class link_monitor(gr.basic_block):  # type: ignore[misc]
    """Block: plots each station's SNR, goodput and constellation. Its widget is `widget`.

    Connect a link_hub's status and symbols to its ports of those names.
    """

    def __init__(self) -> None:
        super().__init__("jscc_link_monitor", None, None)
        self.inbox: deque[tuple[str, Any]] = deque(maxlen=4096)
        for port in ("status", "symbols"):
            self.message_port_register_in(pmt.intern(port))
        self.set_msg_handler(pmt.intern("status"), self._take_status)
        self.set_msg_handler(pmt.intern("symbols"), self._take_symbols)
        self.history: dict[int, deque[Any]] = defaultdict(
            lambda: deque(maxlen=REPORTS_A_SECOND * SHOWN_SECONDS))
        self.curves: dict[tuple[str, int], Any] = {}
        self.clouds: dict[int, Any] = {}

        self.widget, self.table = QtWidgets.QWidget(), QtWidgets.QLabel("No station has joined.")
        self.table.setStyleSheet("font-family: monospace")
        canvas = pyqtgraph.GraphicsLayoutWidget()
        canvas.setBackground("w")
        canvas.setMinimumSize(480, 500)
        self.over_time, self.constellations = canvas.addLayout(0, 0), canvas.addLayout(1, 0)
        self.plots = {key: self.over_time.addPlot(title=title, labels={"bottom": "Seconds"})
                      for key, (title, _) in CURVES.items()}
        self.plots["snr_db"].setLimits(minYRange=5)
        self.plots["goodput"].setLimits(yMin=0)
        layout = QtWidgets.QVBoxLayout(self.widget)
        layout.addWidget(canvas, 1)
        layout.addWidget(self.table)
        self.timer = QtCore.QTimer(self.widget)
        self.timer.timeout.connect(self._redraw)
        self.timer.start(250)
        QtCore.QTimer.singleShot(0, self._enlarge_window)

    def _enlarge_window(self) -> None:
        window = self.widget.window()
        window.resize(window.size().expandedTo(QtCore.QSize(960, 760)))

    # These two run in the flowgraph's thread, which must not draw.
    def _take_status(self, message: Any) -> None:
        self.inbox.append(("status", pmt.to_python(message)))

    def _take_symbols(self, message: Any) -> None:
        self.inbox.append(("symbols", pmt.to_python(message)))

    def _add_station(self, address: int) -> None:
        colour = pyqtgraph.intColor(3 * len(self.clouds), 11, maxValue=190)
        for key, plot in self.plots.items():
            self.curves[key, address] = plot.plot(pen=colour, connect="finite")
        plot = self.constellations.addPlot(*divmod(len(self.clouds), 8))
        plot.setTitle(f"Station {address}", color=colour)
        plot.setAspectLocked()
        plot.setMaximumWidth(260)
        plot.setRange(xRange=(-2.2, 2.2), yRange=(-2.2, 2.2))
        self.clouds[address] = plot.plot(pen=None, symbol="o", symbolSize=2, symbolPen=None,
                                         symbolBrush=colour)

    def _redraw(self) -> None:
        symbols = {}
        while self.inbox:
            port, message = self.inbox.popleft()
            if port == "status":
                self.history[message["address"]].append(message)
            else:
                symbols[message[0]["address"]] = message[1]
        lines = []
        for address, reports in sorted(self.history.items()):
            if address not in self.clouds:
                self._add_station(address)
            seconds = np.arange(1 - len(reports), 1) / REPORTS_A_SECOND
            for key, (_, scale) in CURVES.items():
                self.curves[key, address].setData(seconds, [scale * each[key] for each in reports])
            if address in symbols:
                self.clouds[address].setData(symbols[address].real, symbols[address].imag)
            lines += lines_of(address, reports[-1], "")
        if lines:
            self.table.setText("\n".join([HEADING.removesuffix("File"), *lines]))
