// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/frame_collector.h"
#include "blocks/stream_format.h"

#include <gnuradio/jscc/radio_blocks.h>

#include <mutex>

namespace gr::jscc {
namespace {

class testbed_channel_impl final : public testbed_channel
{
public:
    testbed_channel_impl(int users, testbed model, std::size_t tail)
        : gr::block("jscc_testbed_channel",
                    ports(users, sizeof(gr_complex)),
                    ports(1, sizeof(gr_complex))),
          d_model(std::move(model)), d_tail(tail), d_left(tail)
    {
        set_tag_propagation_policy(TPP_DONT);
    }

    void set_snr_db(double snr_db) override
    {
        const std::lock_guard lock(d_mutex);
        d_model.set_snr_db(snr_db);
    }

    bool start() override
    {
        d_left = d_tail;
        return true;
    }

    void forecast(int /*room*/, gr_vector_int& required) override
    {
        for (int user = 0; user < int(required.size()); ++user)
            required[user] =
                d_model.ready(user) == 0 && !input_ended(*this, user) ? 1 : 0;
    }

    // A user who has ended is silent, until all have and the model has emptied.
    int general_work(int room,
                     gr_vector_int& available,
                     gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override
    {
        const std::lock_guard lock(d_mutex);
        bool all_ended = true;
        for (int user = 0; user < int(inputs.size()); ++user) {
            const bool ended = input_ended(*this, user);
            all_ended &= ended;
            if (d_model.ready(user) >= std::size_t(room))
                continue;
            const int count = ended ? room : std::min(room, available[user]);
            d_silence.resize(room);
            d_model.push(user,
                         ended ? d_silence.data()
                               : static_cast<const gr_complex*>(inputs[user]),
                         count);
            consume(user, ended ? 0 : count);
            d_left = ended ? d_left : d_tail + d_model.ready(user);
        }
        if (all_ended && d_left == 0)
            return WORK_DONE;
        const std::size_t count =
            d_model.pull(static_cast<gr_complex*>(outputs[0]),
                         all_ended ? std::min<std::size_t>(room, d_left) : room);
        d_left -= std::min(count, all_ended ? d_left : d_left - d_tail);
        return int(count);
    }

private:
    testbed d_model;
    std::size_t d_tail, d_left;
    sample_vector d_silence;
    std::mutex d_mutex;
};

} // namespace

testbed_channel::sptr testbed_channel::make(int users,
                                            double snr_db,
                                            double power,
                                            const testbed_settings& settings,
                                            std::uint64_t seed,
                                            int samples_per_symbol)
{
    testbed model(users, snr_db, power, settings, seed, samples_per_symbol);
    const auto tail = std::size_t(256 + (settings.skew + 8 * settings.echo_decay) *
                                            settings.sample_rate);
    return gnuradio::make_block_sptr<testbed_channel_impl>(users, std::move(model), tail);
}

} // namespace gr::jscc
