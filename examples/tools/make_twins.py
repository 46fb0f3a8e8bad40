# SPDX-License-Identifier: GPL-3.0-or-later
"""Writes each usrp_NAME_simulated.grc from usrp_NAME.grc, with only the radios swapped."""

import re
from pathlib import Path
from typing import Any

import yaml

Graph = dict[str, Any]
EXAMPLES = Path(__file__).parents[1]
# Each sender's SNR in dB, and the profile.
CONDITIONS = {"usrp_feedback": (2, "room"), "usrp_messages": (6, "free"),
              "usrp_rcm_link": (27, "cabled"), "usrp_receiver": (5, "cabled"),
              "usrp_sensors": (10, "free"), "usrp_two_channels": (3, "cabled"),
              "usrp_two_devices": (5, "cabled"),
              **{f"usrp_{use}_{end}": (20, "free") for use in ("link", "tunnel")
                 for end in ("hub", "station")}}
# These only make a link together.
PAIRS = [("usrp_two_devices", "usrp_receiver"), ("usrp_link_hub", "usrp_link_station"),
         ("usrp_tunnel_hub", "usrp_tunnel_station")]
CRYSTAL_PPM = 2  # A B210's.


def load(name: str) -> Graph:
    return dict(yaml.safe_load((EXAMPLES / f"{name}.grc").read_text()))


def joined(upper: Graph, lower: Graph) -> Graph:
    names = {block["name"] for block in upper["blocks"]}
    bottom = max(block["states"]["coordinate"][1] for block in upper["blocks"])
    for block in lower["blocks"]:
        block["states"]["coordinate"][1] += bottom + 40
    added = [block for block in lower["blocks"] if block["name"] not in names]
    return upper | {"blocks": upper["blocks"] + added,
                    "connections": upper["connections"] + lower["connections"]}


def swap_radios(blocks: list[Graph]) -> list[int]:
    """A device becomes a radio. Returns those that take an external reference."""
    devices: list[str] = []
    locked = set()
    for block in blocks:
        if not block["id"].startswith("uhd_usrp"):
            continue
        given = block["parameters"]
        # The two ends of a link are on two computers, each with its one device.
        address = given.get("dev_addr", "station" * block["name"].startswith("station"))
        devices += [address] * (address not in devices)
        if given.get("clock_source0") == "external":
            locked.add(devices.index(address))
        block["id"] = block["id"].replace("uhd_usrp", "jscc_air")
        block["parameters"] = {
            "radio": str(devices.index(address)), "antennas": given.get("nchan", "1"),
            "frequency": re.findall(r"tune_request\((\w+)", given["center_freq0"])[0]}
    return sorted(locked)


def senders_in(blocks: dict[str, Graph]) -> tuple[dict[str, str], str]:
    """What the air must know of them, and what to try."""
    if "hub" in blocks:
        return ({"power": "jscc.hub.power", "half_duplex": "True"},
                "Move the SNR, and the rate follows.")
    sender = next(block["parameters"] for block in blocks.values()
                  if block["id"] in ("jscc_radio_transmitter", "jscc_packet_transmitter"))
    rate = sender.get("samples_per_symbol", "1")
    form = "waveform='ofdm'" if sender.get("waveform") == "ofdm" else rate
    return ({"samples_per_symbol": rate, "power": f"jscc.modulator(code, 0, {form}).power"},
            "Lower the SNR until frames fail.")


def twin_of(name: str) -> str:
    graph = next((joined(*map(load, pair)) for pair in PAIRS if name in pair), None) or load(name)
    snr_db, profile = CONDITIONS[name]
    locked = swap_radios(graph["blocks"])
    blocks = {block["name"]: block for block in graph["blocks"] if block["name"] != "rx_gain"}
    senders, advice = senders_in(blocks)
    blocks["tx_gain"] |= {"name": "snr_db", "parameters": {
        "label": "Each sender's SNR (dB)", "value": str(snr_db), "start": "-5", "stop": "35",
        "step": "0.1", "gui_hint": "0,0,1,2"}}
    blocks["check_radios"] |= {"name": "air", "id": "variable_jscc_air", "parameters": {
        "frequency": "frequency", "snr_db": "snr_db", **senders, "profile": profile,
        "settings": str({"oscillator_ppm": CRYSTAL_PPM}), "shared_reference": str(locked)}}
    blocks["what_to_try"]["parameters"]["comment"] = advice

    options = load(name)["options"]
    options["parameters"] |= {"id": f"{name}_simulated",
                              "title": options["parameters"]["title"] + ", simulated",
                              "description": "The radios are replaced by the simulated air."}
    return str(yaml.dump(graph | {"options": options, "blocks": list(blocks.values())},
                         sort_keys=False, default_flow_style=None, width=100))


if __name__ == "__main__":
    for each in CONDITIONS:
        (EXAMPLES / f"{each}_simulated.grc").write_text(twin_of(each))
