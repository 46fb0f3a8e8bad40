// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/body_budget.h"
#include "link/modem.h"

namespace gr::jscc::link {
namespace {

//! Estimates. A body that is longer only gets less protection.
constexpr int grant_bytes = 24, piece_bytes = 9, most_body_bytes = 800;

} // namespace

body_budget::body_budget(double snr_db, int room, int stations, int last_bytes)
    : d_snr_db(snr_db), d_room(room), d_most_bytes(most_body_bytes),
      d_usual_bytes(stations * (grant_bytes + 2 * piece_bytes)),
      d_wanted_bytes(std::min(std::max(last_bytes * 9 / 8 + piece_bytes, d_usual_bytes),
                              most_body_bytes))
{
    while (d_most_bytes > 2 * grant_bytes && samples_of(d_most_bytes) > room)
        d_most_bytes = d_most_bytes * 7 / 8;
}

int body_budget::samples_of(int bytes) const
{
    return int(samples_for(control_for(std::min(bytes, frame_bytes), d_snr_db).cells));
}

std::size_t body_budget::most_grants() const
{
    return d_most_bytes / (grant_bytes + piece_bytes);
}

std::size_t body_budget::most_pieces(std::size_t grants, std::size_t busy) const
{
    const int pieces =
        std::max(d_most_bytes - int(grants) * grant_bytes, 0) / piece_bytes;
    return std::max<std::size_t>(pieces / std::max<std::size_t>(busy, 1), 2);
}

int body_budget::guess_samples(const beacon_body& body) const
{
    const int bytes = std::max(d_wanted_bytes, int(body.encode().size()) + d_usual_bytes);
    return samples_of(std::min(bytes, d_most_bytes));
}

void body_budget::finish(beacon_head& head, beacon_body& body, int room) const
{
    // A grant that is left out is as one that was not heard.
    while (body.encode().size() > frame_bytes)
        body.grants.pop_back();
    if (body.grants.empty())
        return;
    head.body_bytes = int(body.encode().size());
    const control_shape shape = control_for(head.body_bytes, d_snr_db);
    const int fitting = symbols_within(std::min(room - duration_of(body.data_symbols),
                                                std::max(d_room, duration_of(1))));
    head.body_bits_per_symbol = shape.bits_per_symbol;
    head.body_symbols = symbols_for(shape.cells);
    if (duration_of(head.body_symbols) > duration_of(fitting))
        head.body_symbols = std::max(fitting, 1);
}

} // namespace gr::jscc::link
