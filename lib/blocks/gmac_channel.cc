// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/frame_tag.h"
#include "blocks/input_aligner.h"
#include "blocks/stream_format.h"
#include "channels/noise.h"
#include <gnuradio/jscc/gmac_channel.h>

#include <mutex>

namespace gr::jscc {
namespace {

class gmac_channel_impl final : public gmac_channel
{
public:
    gmac_channel_impl(int users,
                      double snr_db,
                      const std::vector<std::complex<float>>& gains,
                      bool complex_symbols,
                      std::uint64_t seed,
                      double energy,
                      bool fading)
        : gr::block("jscc_gmac_channel",
                    ports(users, symbol_item_size(complex_symbols)),
                    io_signature::make(
                        1, fading ? 1 + users : 1, symbol_item_size(complex_symbols))),
          d_users(users), d_complex(complex_symbols), d_energy(energy),
          d_aligner(*this, users), d_random(seed, purpose::noise, 0),
          d_noise(channel_model::awgn(snr_db)),
          d_gains(each_gain(gains, users, complex_symbols))
    {
        set_tag_propagation_policy(TPP_DONT);
        for (int user = 0; user < users && fading; ++user)
            d_fading.emplace_back(seed, purpose::fading, user);
    }

    void set_snr_db(double snr_db) override
    {
        const std::lock_guard lock(d_mutex);
        d_noise = channel_model::awgn(snr_db);
    }

    double snr_db() const override { return noise().parameter(); }
    double noise_variance() const override { return noise().noise_variance(d_energy); }

    void set_gains(const std::vector<std::complex<float>>& gains) override
    {
        const std::lock_guard lock(d_mutex);
        d_gains = each_gain(gains, d_users, d_complex);
    }

    std::vector<std::complex<float>> gains() const override
    {
        const std::lock_guard lock(d_mutex);
        return d_gains;
    }

    bool start() override
    {
        d_aligner.restart();
        return true;
    }

    void forecast(int /*room*/, gr_vector_int& required) override
    {
        std::fill(required.begin(), required.end(), 1);
    }

    int general_work(int room,
                     gr_vector_int& available,
                     gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override
    {
        const int count = d_aligner.items_in_step(
            std::min(room, *std::min_element(available.begin(), available.end())));
        if (count == 0)
            return 0;
        auto* sum = static_cast<float*>(outputs[0]);
        const std::size_t symbols = std::size_t(count) * symbols_per_item(d_complex);
        std::fill_n(sum, symbols, 0.0F);
        const auto each = gains();
        for (std::size_t user = 0; user < each.size(); ++user) {
            const auto* sent = static_cast<const float*>(inputs[user]);
            if (d_fading.empty()) {
                superpose(sent, each[user], symbols, sum);
                continue;
            }
            const auto faded =
                superpose_faded(sent, each[user], d_fading[user], symbols, sum);
            if (1 + user < outputs.size())
                std::copy(faded.begin(), faded.end(),
                          static_cast<gr_complex*>(outputs[1 + user]));
        }
        add_noise(noise(), d_energy, d_random, sum, symbols);
        forward_tags(count);
        consume_each(count);
        return count;
    }

private:
    channel_model noise() const
    {
        const std::lock_guard lock(d_mutex);
        return d_noise;
    }

    // The sum has one frame clock: that of the first input that has frame tags.
    void forward_tags(int count)
    {
        for (int user = 0; user < d_users; ++user) {
            get_tags_in_window(d_tags, user, 0, count);
            for (auto& tag : d_tags) {
                if (is_frame_tag(tag) && !d_clock)
                    d_clock = user;
                if (is_frame_tag(tag) && d_clock != user)
                    continue;
                tag.offset += nitems_written(0) - nitems_read(user);
                add_item_tag(0, tag);
            }
        }
    }

    int d_users;
    bool d_complex;
    double d_energy;
    input_aligner d_aligner;
    generator d_random;
    std::vector<generator> d_fading; // per user
    std::vector<tag_t> d_tags;
    std::optional<int> d_clock;

    mutable std::mutex d_mutex; // guards the two below
    channel_model d_noise;
    std::vector<std::complex<float>> d_gains;
};

} // namespace

gmac_channel::sptr gmac_channel::make(int users,
                                      double snr_db,
                                      const std::vector<std::complex<float>>& gains,
                                      bool complex_symbols,
                                      std::uint64_t seed,
                                      std::optional<double> energy,
                                      bool fading)
{
    require_range("users", users, 1, 4096);
    require(!fading || complex_symbols, "fading needs complex symbols");
    require_range("energy", energy.value_or(users), 1e-18, 1e18);
    return gnuradio::make_block_sptr<gmac_channel_impl>(
        users, snr_db, gains, complex_symbols, seed, energy.value_or(users), fading);
}

gmac_channel::sptr gmac_channel::make(const code::sptr& code,
                                      double snr_db,
                                      const std::vector<std::complex<float>>& gains,
                                      bool complex_symbols,
                                      std::uint64_t seed,
                                      std::optional<double> energy,
                                      bool fading)
{
    const int users = checked(code).shared_channel() ? code->users() : 1;
    return make(users, snr_db, gains, complex_symbols, seed,
                energy.value_or(code->channel_energy()), fading);
}

} // namespace gr::jscc
