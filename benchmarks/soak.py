#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-3.0-or-later
"""Long runs: ./run python benchmarks/soak.py [FRAMES]. Exits with 1 if one fails."""

import math
import sys
import time
from collections import deque
from pathlib import Path

import numpy as np
import pmt
from gnuradio import gr, jscc


def megabytes() -> float:
    return int(Path("/proc/self/statm").read_text().split()[1]) * 4096 / 1e6


class order_check(gr.basic_block):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__("order_check", None, None)
        self.expected, self.out_of_order = 0, 0
        self.good: deque[int] = deque(maxlen=1000)
        self.message_port_register_in(pmt.intern("status"))
        self.set_msg_handler(pmt.intern("status"), self.hear)

    def hear(self, status: object) -> None:
        number = pmt.to_uint64(pmt.dict_ref(status, pmt.intern("frame"), pmt.PMT_NIL))
        self.out_of_order += number != self.expected
        if pmt.to_bool(pmt.dict_ref(status, pmt.intern("ok"), pmt.PMT_F)):
            self.good.append(number)
        self.expected = number + 1  # Last, since another thread then reads the good ones.


class first_frame(gr.sync_block):  # type: ignore[misc]
    """The number of the first frame that begins after each start."""

    def __init__(self) -> None:
        super().__init__("first_frame", [np.uint8], None)
        self.number = -1

    def start(self) -> bool:
        self.number = -1
        return True

    def work(self, inputs: list[bytes], outputs: object) -> int:
        if self.number < 0 and (tags := self.get_tags_in_window(0, 0, len(inputs[0]))):
            self.number = pmt.to_python(tags[0].value)["frame"]
        return len(inputs[0])


class link(gr.top_block):  # type: ignore[misc]
    def __init__(self, name: str, snr_db: float, frames: int = 0, iterations: int = 200) -> None:
        super().__init__()
        code = jscc.load_code(name)
        self.source = jscc.correlated_source(code, frames=frames)
        self.channel, self.counter = jscc.gmac_channel(2, snr_db), jscc.error_counter(code)
        self.decoder = jscc.joint_decoder(code, max_iterations=iterations, threads=2)
        self.connect(self.channel, self.decoder)
        for user in (0, 1):
            self.connect((self.source, user), jscc.encoder(code, user), (self.channel, user))
            self.connect((self.source, user), (self.counter, user))
            self.connect((self.decoder, user), (self.counter, 2 + user))

    def reach(self, frames: int) -> bool:
        deadline = time.monotonic() + 10
        while self.counter.frames() < frames and time.monotonic() < deadline:
            time.sleep(0.002)
        return bool(self.counter.frames() >= frames)


def soak(frames: int) -> bool:
    graph, order, sizes = link("gmac-p0.1-var1-short", 5, frames), order_check(), []
    graph.msg_connect(graph.decoder, "status", order, "status")
    graph.start()
    for done in range(100, frames + 1, 100):
        if not graph.reach(done):
            break
        graph.channel.set_snr_db(5 + 2.2 * math.sin(done / 700))
        graph.source.set_source(0.08 + 0.02 * math.sin(done / 1100))
        sizes.append(megabytes())
    graph.stop()
    graph.wait()
    counter, early, late = graph.counter, sizes[len(sizes) // 10], sizes[-2]
    print(f"Soak: {counter.frames()} frames, {counter.lost_frames()} lost, {order.out_of_order} "
          f"out of order, {counter.frame_errors()} wrong, {counter.undetected_errors()} of them "
          f"marked ok; {early:.0f} MB after a tenth and {late:.0f} MB at the end")
    return bool(counter.frames() == frames and late < early + 5 and not (
        counter.lost_frames() or order.out_of_order or counter.undetected_errors()))


def restarts(count: int) -> bool:
    """GNU Radio drops a piece of each buffer, and so of each frame that is on its way."""
    graph, order, slow = link("gmac-p0.1-var1", 6), order_check(), 0
    graph.msg_connect(graph.decoder, "status", order, "status")
    graph.connect(graph.source, sent := first_frame())
    graph.start()
    for index in range(count):
        while ((sent.number < 0 or order.expected < sent.number + 5)
               and graph.reach(graph.counter.frames() + 1)):
            pass
        # The frame that the restart cut and the next one may be lost, but no later one.
        slow += not set(order.good) >= set(range(sent.number + 1, sent.number + 5))
        if index % 2:
            graph.lock()
            graph.unlock()
        else:
            graph.stop()
            graph.wait()
            graph.start()
    graph.stop()
    graph.wait()
    counter = graph.counter
    print(f"{count} restarts and locks: {slow} took over two frames to realign; "
          f"{counter.lost_frames()} frames counted as lost, {counter.frame_errors()} wrong")
    return not slow and not counter.undetected_errors()


def hard_stop() -> bool:
    graph = link("gmac-p0.1-var1", -5, iterations=100000)
    graph.start()
    time.sleep(0.5)
    start = time.monotonic()
    graph.stop()
    graph.wait()
    print(f"Stopping within a hard frame took {(seconds := time.monotonic() - start):.2f} s")
    return seconds < 1


def false_accepts(frames: int) -> bool:
    """Bits of degree 1 let this code converge to wrong words, so the CRC is really tried."""
    code = jscc.irregular_ldpc(512, 704, {1: 1}, crc_bits=32, lifting=32)
    wrong = tried = accepted = number = 0
    decoder = jscc.frame_decoder(code, max_iterations=10)
    while wrong < frames:
        bits, samples = jscc.draw_trial(code, 5.0, frame=(number := number + 1))
        frame = decoder.decode(samples, code.noise_variance(5))
        if (frame.bits[0] != bits[0]).any():
            wrong, tried, accepted = wrong + 1, tried + frame.converged[0], accepted + frame.ok[0]
    print(f"Of {wrong} wrong frames, {tried} converged and {accepted} were marked ok")
    return accepted == 0


def sensor_link(frames: int) -> bool:
    """Four sensors that see one noise, on a network that loses 5% each way."""
    random, sizes, exact = np.random.default_rng(0), [], True
    encoders, decoder = [jscc.sensor_encoder(each) for each in range(4)], jscc.sensor_decoder(4)
    unconfirmed = [np.zeros(0, np.int32) for _ in encoders]
    for frame in range(frames):
        samples = (random.normal(0, 100, 1024) + random.normal(0, 3, (4, 1024))).astype(np.int32)
        packets = deque(packet for each, own in zip(encoders, samples) for packet in each.push(own))
        patience = 64 * 1024
        if frame == frames - 1:
            packets.extend(packet for each in encoders for packet in each.finish())
            patience = 0
        while packets or any(each.backlog > patience for each in encoders):
            if not packets:
                packets.extend(packet for each in encoders for packet in each.retry())
            elif (packet := packets.popleft()) and random.random() > 0.05:
                for sensor, reply in decoder.receive(packet):
                    if random.random() > 0.05:
                        packets.extend(encoders[sensor].receive(reply))
        for sensor, own in enumerate(samples):
            sent, arrived = np.concatenate([unconfirmed[sensor], own]), decoder.pull(sensor)
            exact &= np.array_equal(arrived, sent[:len(arrived)])
            unconfirmed[sensor] = sent[len(arrived):]
        sizes.append(megabytes())
    early, late, missing = sizes[frames // 10], sizes[-1], sum(map(len, unconfirmed))
    print(f"Sensors: {4 * frames} frames, {'none' if exact else 'some'} wrong, {missing} samples "
          f"missing; {early:.0f} MB after a tenth and {late:.0f} MB at the end")
    return exact and not missing and late < early + 5


def messages(count: int) -> bool:
    """Over OFDM, between radios with free oscillators."""
    code, graph, sizes = jscc.load_code("packet-2048"), gr.top_block(), []
    sender = jscc.packet_transmitter(code, delay=0.001, waveform="ofdm")
    receiver = jscc.packet_receiver(code, waveform="ofdm")
    power = jscc.modulator(code, 0, waveform="ofdm").power
    graph.connect(sender, jscc.radio_channel(1, 10, power, 1, profile="free"), receiver)
    graph.start()
    for sent in range(0, count, 100):
        for size in range(sent, sent + 100):
            pdu = pmt.cons(pmt.PMT_NIL, pmt.make_u8vector(1 + size % 600, size % 256))
            sender.to_basic_block()._post(pmt.intern("in"), pdu)
        deadline = time.monotonic() + 2
        while receiver.messages() < sent + 100 and time.monotonic() < deadline:
            time.sleep(0.002)
        sizes.append(megabytes())
        if receiver.messages() < sent + 100:
            break
    graph.stop()
    graph.wait()
    early, late = sizes[len(sizes) // 10], sizes[-1]
    print(f"Messages: {receiver.messages()} of {count} arrived; {early:.0f} MB after a tenth and "
          f"{late:.0f} MB at the end")
    return bool(receiver.messages() == count and late < early + 5)


if __name__ == "__main__":
    total = int(sys.argv[1]) if sys.argv[1:] else 100000
    sys.exit(not all([hard_stop(), restarts(100), false_accepts(total), soak(total),
                      sensor_link(total // 100), messages(total)]))
