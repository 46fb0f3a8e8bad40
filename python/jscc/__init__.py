# SPDX-License-Identifier: GPL-3.0-or-later
"""Joint source-channel coding: correlated senders, one receiver that decodes them jointly.

Carry data from many stations, with no code to choose:
    hub, station                            the link's ends, with no thread or clock
    link_hub, link_station, air             the same as blocks, and simulated radios for them

Use a paper's code:
    presets, load_code, frame_decoder       in a script
    encoder, joint_decoder, gmac_channel    in a flowgraph
    simulate, plot, design, fit             to measure a code, or make your own

    code = jscc.load_code("gmac-p0.1-var1")
    y = code.encode(0, bits0) + code.encode(1, bits1) + noise
    frame = jscc.frame_decoder(code).decode([y])

Compress sensors:
    read_sensors, compare_sensors           what it saves on your own log
    sensor_encoder, sensor_decoder          the two ends
    sensor_transmitter, sensor_receiver     the same as blocks

Each has its own help, as in help(jscc.hub).
"""

import importlib as _importlib
from typing import Any as _Any

from .jscc_python import *  # noqa: F401,F403
from .jscc_python import __version__  # noqa: F401
from .codes.ensembles import draw_matrix  # noqa: F401
from .codes.published import (published_cis, published_impulses,  # noqa: F401
                              published_impulsive, published_mac, published_memory, published_ra,
                              published_rcm)
from .codes.published_ldpc import (published_gmac, published_independent_gmac,  # noqa: F401
                                   published_uep)
from .fitting.source_files import fit_file, fit_samples  # noqa: F401
from .codes.transform_codes import bwt_rcm  # noqa: F401

# The first import of a subpackage binds its name here, but design is to be the function.
_importlib.import_module(".design", __name__)
del globals()["design"]

# Loaded on first use, so that a flowgraph does not wait for SciPy and Matplotlib.
_WORKBENCH = {
    "Design": "design.fer_test",
    "DesignError": "design.choices",
    "Fit": "fitting.data_fit",
    "SensorLog": "sensors.logs",
    "Sweep": "workbench.results",
    "check_usrp": "transfer.usrp",
    "compare_sensors": "sensors.comparison",
    "design": "design.search",
    "exit_chart": "workbench.exit_analysis",
    "fit": "fitting.data_fit",
    "info": "workbench.bounds",
    "limits": "workbench.bounds",
    "link_monitor": "link.monitor",
    "load_sweep": "workbench.results",
    "plot": "workbench.plots",
    "plot_exit_chart": "workbench.plots",
    "plot_region": "workbench.plots",
    "plot_sensors": "sensors.plots",
    "plot_throughput": "workbench.plots",
    "radio_channel": "flowgraphs.radio_channel",
    "rate_region": "workbench.bounds",
    "read_sensors": "sensors.logs",
    "receive_files": "transfer.receiving",
    "reproduce": "papers.figures",
    "send_file": "transfer.sending",
    "simulate": "workbench.sweep",
    "state_node_information": "design.gaussian_exit",
    "throughput": "workbench.adaptation",
}


def __getattr__(name: str) -> _Any:
    if name not in _WORKBENCH:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(_importlib.import_module(f".{_WORKBENCH[name]}", __name__), name)


def __dir__() -> list[str]:
    return sorted([*globals(), *_WORKBENCH])
