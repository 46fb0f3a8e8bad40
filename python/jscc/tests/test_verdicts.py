# SPDX-License-Identifier: GPL-3.0-or-later
"""With no CRC, ok rests on the decoder's own doubt, and must still be rare for a wrong frame."""

import numpy as np
from gnuradio import jscc


def test_an_accumulator_whose_channel_is_dead_is_not_ok():
    code = jscc.repeat_accumulate(2000, {4: 1}, {1: 0.3, 2: 0.7}, source=0.005, crc_bits=0)
    for frame in range(3):
        bits, samples = jscc.draw_trial(code, 6.0, gains=[1, 0], frame=frame)
        got = jscc.frame_decoder(code).decode(samples, code.noise_variance(6), [1, 0])
        assert got.ok == [True, False] and np.array_equal(got.bits[0], bits[0])
    counts = jscc.count_errors(code, 20, 0.0)
    assert counts.frame_errors == 0 and counts.iterations < 20 * 30


def test_sums_with_no_parities_are_ok_only_with_little_doubt():
    code = jscc.rcm_ldgm(4000, 1200, [2, 3, 4, 8], crc_bits=0)
    counts = jscc.count_errors(code, 200, 24.0)
    assert counts.frame_errors > 20 and counts.undetected <= 2
    _, samples = jscc.draw_trial(code, 28.0)
    assert jscc.frame_decoder(code).decode(samples).ok == [True]


def test_a_tandem_heeds_its_channel_codes():
    compression = jscc.uep_ldpc(2000, [2000, 1000], {0: 1}, {3: 1}, split=1, source=0.03,
                                channel=jscc.channel_model.bsc(0), crc_bits=0)
    code = jscc.tandem(compression, [jscc.irregular_ldpc(size, 2 * size, {3: 1})
                                     for size in (2000, 1000)])
    counts = jscc.count_errors(code, 5, -1.0)
    assert (counts.frame_errors, counts.undetected) == (5, 0)
    assert jscc.frame_decoder(code).decode(jscc.draw_trial(code, 5.0)[1]).ok == [True, True]
