# SPDX-License-Identifier: GPL-3.0-or-later
"""Joint source-channel coding: correlated senders, one receiver that decodes them jointly.

    code = jscc.load_code("gmac-p0.1-var1")
    y = code.encode(0, bits0) + code.encode(1, bits1) + noise
    frame = jscc.frame_decoder(code).decode([y])
"""

from .jscc_python import *  # noqa: F401,F403
from .jscc_python import __version__  # noqa: F401
