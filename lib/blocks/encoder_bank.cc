// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/pairing_block.h"
#include "blocks/payload_reader.h"
#include "blocks/user_tags.h"
#include "channels/noise.h"
#include <gnuradio/jscc/encoder_bank.h>

namespace gr::jscc {
namespace {

class encoder_bank_impl final : public pairing_block<encoder_bank>
{
public:
    encoder_bank_impl(const code::sptr& code, const encoder_bank_options& options)
        : gr::block("jscc_encoder_bank",
                    ports(options.merged ? 1 : code->users(), 1),
                    ports(options.summed ? 1 : code->users(),
                          symbol_item_size(options.complex_symbols))),
          d_code(code), d_options(options),
          d_streams(*code, options.packed, options.merged),
          d_reader(options.packed, d_logger)
    {
        set_gains(options.gains);
        for (const int items : d_streams.items)
            d_inputs.add(*this, { int(d_inputs.size()) }, items);
        for (int port = 0; port < output_signature()->max_streams(); ++port)
            d_outputs.emplace_back(*this, port,
                                   code->symbols(port) /
                                       symbols_per_item(options.complex_symbols));
        const auto& items = d_streams.items;
        declare_frames(items[0], d_outputs[0].frame_items(),
                       buffered_frames * *std::max_element(items.begin(), items.end()));
    }

    void set_gains(const std::vector<std::complex<float>>& gains) override
    {
        auto each = each_gain(gains, d_code->users(), d_options.complex_symbols);
        const std::lock_guard lock(d_mutex);
        d_options.gains = std::move(each);
    }

    std::uint64_t frames() const override { return d_frames; }
    std::uint64_t dropped_items() const override { return d_inputs.dropped_items(); }
    std::string error() const override { return d_reader.error(); }

    int general_work(int room,
                     gr_vector_int& available,
                     gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override
    {
        d_inputs.collect(available, inputs);
        if (d_outputs.idle() && (d_inputs.in_step() ? !encode_frame() : d_inputs.ended()))
            return d_inputs.finish(*d_logger);
        return d_outputs.emit(*this, room, outputs);
    }

private:
    bool encode_frame()
    {
        const std::lock_guard lock(d_mutex);
        float* out = nullptr;
        for (int user = 0; user < d_code->users(); ++user) {
            const auto& input = d_inputs[d_streams.port[user]];
            const std::size_t count = d_code->source_bits(user);
            const std::uint8_t* bits =
                d_reader.read(input, d_streams.first_item[user], count);
            if (bits == nullptr)
                return false;
            d_symbols.resize(d_code->symbols(user));
            d_code->encode(user, bits, count, d_symbols.data());
            auto& output = d_outputs[d_options.summed ? 0 : user];
            if (user == 0 || !d_options.summed) {
                out = output.begin<float>(frame_label(d_inputs.number()));
                std::fill_n(out, d_symbols.size(), 0.0F);
            }
            if (d_streams.first_item[user] == 0)
                output.add(marked(input.tags, *d_code, user));
            superpose(d_symbols.data(), d_options.gains[user], d_symbols.size(), out);
        }
        d_inputs.release();
        ++d_frames;
        return true;
    }

    code::sptr d_code;
    std::mutex d_mutex; // guards the gains
    encoder_bank_options d_options;
    payload_streams d_streams;
    payload_reader d_reader;
    std::vector<float> d_symbols;
};

} // namespace

encoder_bank::sptr encoder_bank::make(const code::sptr& code,
                                      const encoder_bank_options& options)
{
    require(checked(code).channels() == 1 || !options.summed,
            "the users of this code have a channel each, so they cannot be summed");
    return gnuradio::make_block_sptr<encoder_bank_impl>(code, options);
}

} // namespace gr::jscc
