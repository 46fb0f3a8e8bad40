// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/link_block.h"
#include "blocks/pdu.h"
#include "blocks/stream_format.h"

#include <gnuradio/jscc/link_blocks.h>

namespace gr::jscc {
namespace {

//! A stream that has paused for so long is flushed.
constexpr double pause_seconds = 0.02;
constexpr int least_backlog = 4096;

io_signature::sptr samples_and_bytes(int least, int most)
{
    return io_signature::makev(least, most, { sizeof(gr_complex), 1 });
}

class link_hub_impl final : public link_hub, public link_block
{
public:
    link_hub_impl(const hub::sptr& end, const std::vector<int>& streams, int threads)
        : gr::block("jscc_link_hub",
                    ports(end->antennas(), sizeof(gr_complex)),
                    samples_and_bytes(1 + int(streams.size()), 1 + int(streams.size()))),
          link_block(end, threads), d_hub(end)
    {
        for (const int address : streams) {
            require_range("a stream's address", address, 0, hub::max_address);
            d_streams.push_back({ address });
        }
        message_port_register_out(pmt::mp("symbols"));
    }

    hub::sptr end() const override { return d_hub; }

    std::string summary() const override
    {
        std::string text;
        for (const auto& [address, status] : d_hub->status())
            text += fmt::format("{}Station {}: {}", text.empty() ? "" : "\n", address,
                                to_text(status));
        return text.empty() ? "No station has joined. " + d_hub->advice() : text;
    }

private:
    struct stream {
        int address;
        std::optional<hub::stream_place> next{};
    };

    bool send(const pmt::pmt_t& about, const byte_vector& message) override
    {
        const auto address = frame_number(entry(about, "address"));
        if (address)
            return d_hub->send(int(std::min<std::uint64_t>(*address, INT_MAX)), message);
        const auto joined = d_hub->status();
        require(joined.size() == 1, "it has no address, and {} stations have joined",
                joined.size());
        return d_hub->send(joined.begin()->first, message);
    }

    void serve(int room,
               gr_vector_int& /*available*/,
               gr_vector_const_void_star& /*inputs*/,
               gr_vector_void_star& outputs) override
    {
        if (takes_messages("out"))
            for (const auto& [address, bytes] : d_hub->receive())
                message_port_pub(
                    pmt::mp("out"),
                    make_pdu(with(pmt::make_dict(), "address", pmt::from_long(address)),
                             bytes));
        for (std::size_t index = 0; index < d_streams.size(); ++index) {
            stream& own = d_streams[index];
            const int port = int(index) + 1;
            hub::stream_place place;
            const byte_vector bytes =
                d_hub->read(own.address, room_on(port, room), &place);
            if (bytes.empty())
                continue;
            if (own.next != place)
                add_item_tag(
                    port, nitems_written(port), pmt::mp("jscc_stream"),
                    with_numbers(pmt::make_dict(), { { "session", place.first },
                                                     { "offset", place.second } }));
            own.next = { place.first, place.second + bytes.size() };
            std::copy(bytes.begin(), bytes.end(),
                      static_cast<std::uint8_t*>(outputs[port]));
            produce(port, int(bytes.size()));
        }
    }

    void publish_status() override
    {
        for (const auto& [address, status] : d_hub->status()) {
            message_port_pub(pmt::mp("status"), to_message(address, status));
            if (!status.symbols.empty())
                message_port_pub(
                    pmt::mp("symbols"),
                    pmt::cons(
                        with(pmt::make_dict(), "address", pmt::from_long(address)),
                        pmt::init_c32vector(status.symbols.size(), status.symbols)));
        }
    }

    hub::sptr d_hub;
    std::vector<stream> d_streams;
};

class link_station_impl final : public link_station, public link_block
{
public:
    link_station_impl(const station::sptr& end, int address, int max_backlog)
        : gr::block(
              "jscc_link_station", samples_and_bytes(1, 2), ports(1, sizeof(gr_complex))),
          link_block(end, 1), d_station(end), d_address(address),
          d_max_backlog(max_backlog > 0 ? max_backlog : INT_MAX)
    {
        require(max_backlog == 0 || max_backlog >= least_backlog,
                "max_backlog is {}, but must be 0, or at least {}", max_backlog,
                least_backlog);
    }

    station::sptr end() const override { return d_station; }
    std::string summary() const override { return to_text(d_station->status()); }

private:
    bool send(const pmt::pmt_t& /*about*/, const byte_vector& message) override
    {
        return d_station->send(message);
    }

    void serve(int /*room*/,
               gr_vector_int& available,
               gr_vector_const_void_star& inputs,
               gr_vector_void_star& /*outputs*/) override
    {
        if (takes_messages("out"))
            for (const byte_vector& bytes : d_station->receive())
                message_port_pub(pmt::mp("out"), make_pdu(pmt::make_dict(), bytes));
        if (inputs.size() < 2)
            return;
        const std::uint64_t room =
            d_max_backlog - std::min(d_station->backlog(), d_max_backlog);
        consume(1, int(d_station->write(static_cast<const std::uint8_t*>(inputs[1]),
                                        std::min<std::uint64_t>(available[1], room))));
        if (available[1] > 0)
            d_last_byte = seconds();
        else if (seconds() > d_last_byte + pause_seconds)
            d_station->flush();
    }

    void publish_status() override
    {
        message_port_pub(pmt::mp("status"), to_message(d_address, d_station->status()));
    }

    station::sptr d_station;
    int d_address;
    std::uint64_t d_max_backlog;
    double d_last_byte = 0;
};

} // namespace

link_hub::sptr link_hub::make(const link_settings& settings,
                              const hub_options& options,
                              const std::vector<int>& streams,
                              int threads)
{
    return gnuradio::make_block_sptr<link_hub_impl>(
        std::make_shared<hub>(settings, options), streams, threads);
}

link_station::sptr
link_station::make(int address, const link_settings& settings, int max_backlog)
{
    return gnuradio::make_block_sptr<link_station_impl>(
        std::make_shared<station>(address, settings), address, max_backlog);
}

} // namespace gr::jscc
