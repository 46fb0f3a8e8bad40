# SPDX-License-Identifier: GPL-3.0-or-later
"""Each Companion entry validates, and generates code that builds the right block."""

import inspect
import itertools
import os
import runpy

import numpy as np
import pytest
from gnuradio import gr, jscc
from gnuradio.grc.core.platform import Platform


@pytest.fixture(scope="module")
def platform(build_folder, tmp_path_factory):
    os.environ["HOME"] = str(tmp_path_factory.mktemp("home"))
    os.environ["GRC_BLOCKS_PATH"] = str(build_folder / "grc/blocks")
    newer = "install_prefix" in inspect.signature(Platform.Config).parameters
    platform = Platform(name="test", prefs=gr.prefs(), version=gr.version(),
                        version_parts=(gr.major_version(), gr.api_version(), gr.minor_version()),
                        **({"install_prefix": gr.prefix()} if newer else {}))
    platform.build_library()
    return platform


def draw(platform, key, values, family="gmac_ldpc", code_values=None):
    """A flowgraph of a code and one block, with a null source or sink on each port."""
    graph = platform.make_flow_graph()

    def add(key, **values):
        block = graph.new_block(key)
        for name, value in values.items():
            block.params[name].set_value(str(value))
        return block

    graph.import_data({"options": {"parameters": {"id": "drawn", "generate_options": "no_gui"},
                                   "states": {}},
                       "blocks": [], "connections": [], "metadata": {"file_format": 1}})
    add("variable", id="samp_rate", value=1e6)  # As in a new flowgraph.
    if family:
        add(f"variable_jscc_{family}_code", id="code", **(code_values or {}))
    block = add(key, id="block", **values)
    graph.rewrite()  # Each of these builds the code again.
    for index, port in enumerate(block.active_sinks):
        if port.domain == "stream":
            source = add("blocks_null_source", id=f"in{index}", type=port.dtype)
            graph.connect(source.sources[0], port)
    for index, port in enumerate(block.active_sources):
        if port.domain == "stream":
            graph.connect(port, add("blocks_null_sink", id=f"out{index}", type=port.dtype).sinks[0])
    graph.rewrite()
    graph.validate()
    return graph


def build(platform, graph, folder):
    assert graph.is_valid(), graph.get_error_messages()
    generator = platform.Generator(graph, str(folder))
    generator.write()
    top = runpy.run_path(generator.file_path)["drawn"]()
    top.start()  # Checks the number and the sizes of the ports.
    top.stop()
    top.wait()
    return top


SMALL = {"preset": "gmac-p0.1-var1-short"}


@pytest.mark.parametrize("kind, noise, gain", list(itertools.product(
    ["float", "complex"], ["estimate", "known", "input"], ["unity", "known", "input"])))
def test_decoder_ports_match_the_block(platform, tmp_path, kind, noise, gain):
    graph = draw(platform, "jscc_gmac_ldpc_joint_decoder",
                 {"type": kind, "noise": noise, "gain": gain}, code_values=SMALL)
    inputs = build(platform, graph, tmp_path).block.input_signature().min_streams()
    assert inputs == 1 + 2 * (gain == "input") + (noise == "input")


@pytest.mark.parametrize("values, law", [
    ({}, [0.45, 0.05, 0.05, 0.45]), ({"model": "flip", "p": 0.5}, [0.25] * 4),
    ({"model": "iid", "p0": 1}, [1, 0, 0, 0]),
    ({"model": "joint", "law": [0, 1, 0, 0]}, [0, 1, 0, 0])])
def test_source_models(platform, tmp_path, values, law):
    graph = draw(platform, "jscc_correlated_source", values, code_values=SMALL)
    assert build(platform, graph, tmp_path).block.source().law == pytest.approx(law)


def test_channel_fields_reach_the_block(platform, tmp_path):
    values = {"type": "complex", "users": 3, "gains": "1, 1j, 2", "snr_db": 10, "energy": 1}
    block = build(platform, draw(platform, "jscc_gmac_channel", values), tmp_path).block
    assert block.gains() == [1, 1j, 2] and block.noise_variance() == pytest.approx(0.1)


@pytest.mark.parametrize("outputs", range(4))
def test_counter_outputs(platform, tmp_path, outputs):
    graph = draw(platform, "jscc_error_counter", {"outputs": outputs}, code_values=SMALL)
    assert len(graph.get_block("block").active_sources) == outputs
    build(platform, graph, tmp_path)


def test_a_code_comes_from_a_file_or_from_parameters(platform, tmp_path):
    code = jscc.gmac_ldpc(504, 1000, {3: 1}, seed=4)
    code.save(tmp_path / "code.json")
    for values in ({"origin": "file", "path": tmp_path / "code.json"},
                   {"origin": "parameters", "source_bits": 504, "symbols": 1000,
                    "degrees": {3: 1}, "seed": 4}):
        graph = draw(platform, "jscc_gmac_ldpc_encoder", {"packed": True}, code_values=values)
        assert build(platform, graph, tmp_path).code.digest == code.digest


@pytest.mark.parametrize("key, values, code_values, message", [
    ("jscc_gmac_ldpc_encoder", {"user": 2}, SMALL, "user < code.users"),
    ("jscc_gmac_ldpc_joint_decoder", {"gain": "known", "gains": "1, 1j"}, SMALL, "imag"),
    ("jscc_correlated_source", {"users": 3}, SMALL, "users == code.users"),
    ("jscc_gmac_channel", {"gains": "1, 1, 1"}, SMALL, "len(gains)"),
    ("jscc_gmac_channel", {}, {"origin": "parameters", "degrees": {3: 0.5}}, "sum to 0.5"),
])
def test_mistakes_show_before_the_run(platform, key, values, code_values, message):
    graph = draw(platform, key, values, code_values=code_values)
    assert message in "".join(graph.get_error_messages())


@pytest.mark.parametrize("family, code_values, values, ports", [
    ("uep_ldpc", {"preset": "uep-p0.1-bsc0.01-short"}, {}, 2),
    ("uep_ldpc", {"origin": "parameters", "split": 0.2, "symbols": [3400, 5000]},
     {"noise": "known", "noise_variance": [0.4, 0.5]}, 2),
    ("ra", {"origin": "parameters", "users": 3, "source_bits": 2000},
     {"users": 3, "noise": "input"}, 6),
    ("ra", {"origin": "parameters", "users": 8, "source_bits": 500}, {"users": 8}, 8)])
def test_orthogonal_families(platform, tmp_path, family, code_values, values, ports):
    graph = draw(platform, f"jscc_{family}_joint_decoder", values, family, code_values)
    assert build(platform, graph, tmp_path).block.input_signature().min_streams() == ports
    build(platform, draw(platform, f"jscc_{family}_encoder", {"user": 1}, family, code_values),
          tmp_path)


@pytest.mark.parametrize("pair, users, channels", [("single", 1, 1), ("separate", 2, 2),
                                                   ("shared", 2, 1)])
def test_a_matrix_file_makes_a_code(platform, tmp_path, pair, users, channels):
    jscc.irregular_ldpc(200, 400, {3: 1}, crc_bits=0, lifting=1).matrix().save_alist(tmp_path / "h")
    graph = draw(platform, "jscc_any_joint_decoder", {"users": users, "channels": channels}, "any",
                 {"path": tmp_path / "h", "pair": pair})
    code = build(platform, graph, tmp_path).code
    assert (code.users, code.channels, code.source_bits(0)) == (users, channels, 200)


@pytest.mark.parametrize("key, values", [
    ("rcm_encoder", {}), ("rcm_joint_decoder", {"gain": "known", "learn_impulses": True}),
    ("rayleigh_channel", {}), ("gmac_channel", {"type": "complex", "fading": True}),
    ("impulsive_channel", {}), ("impulsive_channel", {"kind": "class_a", "type": "complex"}),
    ("impulsive_channel", {"kind": "markov_middleton"})])
def test_rcm_and_its_channels(platform, tmp_path, key, values):
    graph = draw(platform, f"jscc_{key}", values, "rcm", {"origin": "parameters"})
    top = build(platform, graph, tmp_path)
    assert top.code.rate == 3.7
    if key == "impulsive_channel":
        assert top.block.model().kind == values.get("kind", "impulsive").replace("_", "-")


@pytest.mark.parametrize("family, users", [("rcm_mac", 8), ("rcm_cis", 2), ("bwt", 1)])
def test_the_other_rcm_families(platform, tmp_path, family, users):
    graph = draw(platform, f"jscc_{family}_joint_decoder", {}, family, {"origin": "parameters"})
    code = build(platform, graph, tmp_path).code
    assert code.users == users and jscc.count_errors(code, 1).frame_errors == 0


@pytest.mark.parametrize("key, values, ports", [
    ("encoder_bank", {}, (2, 2)), ("encoder_bank", {"merged": True, "summed": True}, (1, 1)),
    ("bwt_forward", {"bits": True}, (1, 1)), ("bwt_inverse", {"index_in_stream": True}, (1, 1))])
def test_bank_and_transforms(platform, tmp_path, key, values, ports):
    graph = draw(platform, f"jscc_{key}", values, code_values=SMALL)
    block = build(platform, graph, tmp_path).block
    assert (block.input_signature().min_streams(), block.output_signature().min_streams()) == ports


def test_bsc_fields_reach_the_block(platform, tmp_path):
    graph = draw(platform, "jscc_bsc_channel", {"q": 0.25, "type": "complex"}, code_values=SMALL)
    assert build(platform, graph, tmp_path).block.q() == 0.25


def test_every_entry_states_the_conventions(platform):
    entries = [block for key, block in platform.blocks.items() if "jscc" in key]
    assert len(entries) >= 23
    assert all("Bit 1 is sent as +1" in block.documentation[""] for block in entries)


@pytest.mark.parametrize("values, inputs, outputs", [
    ({"noise": "llrs"}, 2, 2), ({"noise": "soft", "prior_inputs": [1]}, 3, 2),
    ({"noise": "input", "prior_inputs": [0, 1], "soft_output": True}, 6, 4),
    ({"type": "complex", "gain": "input", "prior_inputs": [0]}, 5, 2),
    ({"source": "lambda llrs: llrs[::-1]", "soft_output": True, "merged": True}, 2, 2)])
def test_soft_ports_match_the_block(platform, tmp_path, values, inputs, outputs):
    graph = draw(platform, "jscc_uep_ldpc_joint_decoder", values, "uep_ldpc",
                 {"preset": "uep-p0.1-bsc0.01-short"})
    block = build(platform, graph, tmp_path).block
    assert block.input_signature().min_streams() == inputs
    assert block.output_signature().min_streams() == outputs


@pytest.mark.parametrize("side", ["encoder", "decoder"])
@pytest.mark.parametrize("ndim", [0, 1])
def test_a_definition_goes_in_gr_fecs_block(platform, tmp_path, side, ndim):
    values = {f"{side}_list": "definition", "threadtype": "ordinary"}
    graph = draw(platform, f"fec_extended_{side}", values, "any", {"path": "ldpc-rate0.5"})
    definition = graph.new_block(f"variable_jscc_fec_{side}_def")
    definition.params["id"].set_value("definition")
    definition.params["ndim"].set_value(str(ndim))
    graph.rewrite()
    graph.validate()
    assert np.shape(build(platform, graph, tmp_path).definition) == (4,) * ndim


@pytest.mark.parametrize("key, values", [
    ("any_encoder", {}), ("shaped_ldpc_joint_decoder", {}), ("burst_mux", {"count": 3}),
    ("radio_transmitter", {"waveform": "ofdm"}),
    ("radio_receiver", {"waveform": "ofdm", "gain_outputs": 1}),
    ("radio_channel", {"users": 1, "waveform": "ofdm", "profile": "room",
                       "settings": {"skew": 0}})])
def test_shaped_ldpc_and_ofdm(platform, tmp_path, key, values):
    code_values = {"origin": "parameters", "rate": 3}
    graph = draw(platform, f"jscc_{key}", values, "shaped_ldpc", code_values)
    assert build(platform, graph, tmp_path).code.rate == 3


@pytest.mark.parametrize("key, values", [
    ("rateless_encoder", {"user": 2}), ("rateless_decoder", {"users": 3}),
    ("any_joint_decoder", {"users": 3}), ("any_encoder", {})])
def test_rateless_ldpc(platform, tmp_path, key, values):
    code_values = {"users": 3, "shared_channel": True, "bits": 512, "source": 0.1}
    graph = draw(platform, f"jscc_{key}", values, "rateless_ldpc", code_values)
    if key.startswith("rateless"):
        # Its ack port is a must, so the other end's is open here.
        assert all("not connected" in text for text in graph.get_error_messages())
    else:
        assert build(platform, graph, tmp_path).code.source.parameter == 0.1


@pytest.mark.parametrize("key, values, ports", [
    ("link_hub", {}, (1, 1)), ("link_hub", {"antennas": 2, "streams": [3, 0]}, (2, 3)),
    ("link_station", {"address": 254}, (1, 1))])
def test_the_links_ends(platform, tmp_path, key, values, ports):
    graph = draw(platform, f"jscc_{key}", {"sample_rate": 1e6, **values}, code_values=SMALL)
    block = build(platform, graph, tmp_path).block
    assert (block.input_signature().min_streams(), block.output_signature().min_streams()) == ports


def test_the_tree_shows_one_encoder_and_one_decoder(platform):
    labels = [block.label for key, block in platform.blocks.items()
              if "jscc" in key and block.category]
    assert [label for label in labels if "Joint Decoder" in label] == ["Joint Decoder"]
    assert "Encoder" in labels and "RCM Encoder" not in labels


def test_the_tree_has_a_branch_for_each_job(platform):
    branches = {block.category[1] for key, block in platform.blocks.items()
                if "jscc" in key and block.category}
    assert sorted(branches) == ["1 Link", "2 Codes", "3 Sensors"]


@pytest.mark.parametrize("family, values", [(None, {}), ("any", {}), ("gmac_ldpc", SMALL)])
def test_a_dropped_block_is_valid_or_says_what_it_lacks(platform, family, values):
    for key in [key for key, block in platform.blocks.items() if "jscc" in key and block.category]:
        graph = draw(platform, key, {}, family, values)
        errors = [text for text in graph.get_error_messages()
                  if "Port is not connected" not in text and "in mode: 'no_gui'" not in text]
        assert not errors or any("or not '" in text or "takes a code for one user" in text
                                 for text in errors), (key, errors)


def test_any_preset_is_in_a_menu(platform, tmp_path):
    graph = draw(platform, "jscc_any_encoder", {}, "any", {"preset": "packet-256"})
    assert set(graph.get_block("code").params["preset"].options) == set(jscc.presets())
    assert build(platform, graph, tmp_path).code.name == "packet-256"


def test_a_block_shows_its_codes_name():
    assert str(jscc.load_code("packet-256")) == "packet-256"
    assert str(jscc.gmac_ldpc(504, 1000, {3: 1})) == "gmac-ldpc, rate 1.01"
