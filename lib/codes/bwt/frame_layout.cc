// SPDX-License-Identifier: GPL-3.0-or-later
#include "codes/bwt/frame_layout.h"
#include "core/frame_sizes.h"
#include <gnuradio/jscc/bwt.h>

#include <algorithm>
#include <numeric>

namespace gr::jscc {
namespace {

std::vector<int> checked_lengths(const bwt_code_parameters& given)
{
    require_range("the number of segments", given.segments.size(), 1U, 64U);
    require_range("blocks", given.blocks, 1, 4096);
    std::vector<int> lengths;
    for (const auto& segment : given.segments) {
        require_range("a segment's bits", segment.bits, 1, code::max_frame);
        lengths.push_back(static_cast<int>(segment.bits));
    }
    return lengths;
}

} // namespace

frame_layout::frame_layout(const bwt_code_parameters& given)
    : d_lengths(checked_lengths(given)), d_blocks(given.blocks),
      d_block_bits(std::accumulate(d_lengths.begin(), d_lengths.end(), 0)),
      d_crc_bits(
          checked_crc_bits(std::int64_t{ d_blocks } * d_block_bits, given.crc_bits)),
      d_index(d_block_bits, 1)
{
    for (std::size_t segment = 0; segment < d_lengths.size(); ++segment)
        if (given.segments[segment].symbols > given.segments[d_carrier].symbols)
            d_carrier = segment;
}

std::vector<bit_vector> frame_layout::split(const std::uint8_t* information) const
{
    std::vector<bit_vector> parts(d_lengths.size());
    bit_vector indices(d_blocks * d_index.count());
    for (int block = 0; block < d_blocks; ++block, information += d_block_bits) {
        const bwt_block sorted = bwt({ information, information + d_block_bits });
        auto next = sorted.symbols.begin();
        for (std::size_t part = 0; part < parts.size(); next += d_lengths[part++])
            parts[part].insert(parts[part].end(), next, next + d_lengths[part]);
        d_index.write(sorted.index, indices.data() + block * d_index.count());
    }
    auto& carrier = parts[d_carrier];
    carrier.insert(carrier.end(), indices.begin(), indices.end());
    carrier.insert(carrier.end(), information, information + d_crc_bits);
    return parts;
}

bool frame_layout::join(const std::vector<bit_vector>& parts,
                        bit_vector& information) const
{
    const std::uint8_t* extra = parts[d_carrier].data() + d_blocks * d_lengths[d_carrier];
    information.clear();
    bool whole = true;
    for (int block = 0; block < d_blocks; ++block, extra += d_index.count()) {
        bwt_block sorted{ {}, d_index.read(extra) };
        for (std::size_t part = 0; part < parts.size(); ++part) {
            const auto first = parts[part].begin() + block * d_lengths[part];
            sorted.symbols.insert(sorted.symbols.end(), first, first + d_lengths[part]);
        }
        if (const auto bits = inverse_bwt(sorted))
            information.insert(information.end(), bits->begin(), bits->end());
        else
            whole = false;
        information.resize((block + 1) * d_block_bits);
    }
    information.insert(information.end(), extra, extra + d_crc_bits);
    return whole;
}

} // namespace gr::jscc
