// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// What the protocols' property tests share. Each holds its protocol to one statement:
// what is confirmed is delivered, once within a receiver's run and in order, and every
// loss and restart is reported.
#include "core/random.h"
#include "tests/testing.h"

#include <algorithm>
#include <array>
#include <cstdlib>
#include <iostream>
#include <map>
#include <optional>

namespace gr::jscc::testing {

//! One direction of a bad network. Time goes in steps.
template <typename Message>
class network
{
public:
    explicit network(generator& random)
        : d_random(random), d_loss(0.1 * random.below(4)),
          d_repeats(0.1 * random.below(4)), d_late(0.15 * random.below(3))
    {
    }

    //! From now on it does no harm, though what is on its way may still be late.
    void heal() { d_loss = d_repeats = d_late = 0; }
    bool empty() const { return d_flight.empty(); }

    void send(const Message& message, int step)
    {
        int copies = (happens(d_loss) ? 0 : 1) + (happens(d_repeats) ? 1 : 0);
        for (; copies > 0; --copies)
            d_flight.emplace(
                step + (happens(d_late) ? d_random.below(happens(0.2) ? 60 : 6) : 0),
                message);
    }

    std::optional<Message> receive(int step)
    {
        if (d_flight.empty() || d_flight.begin()->first > step)
            return std::nullopt;
        return std::move(d_flight.extract(d_flight.begin()).mapped());
    }

private:
    bool happens(double probability) { return d_random.fraction() < probability; }

    generator& d_random;
    double d_loss, d_repeats, d_late;
    std::multimap<int, Message> d_flight;
};

//! Says at which steps an end does nothing.
class stalls
{
public:
    bool holds(generator& random, int step, bool may_begin)
    {
        if (may_begin && random.below(40) == 0)
            d_end = step + random.below(30);
        return step < d_end;
    }

private:
    int d_end = 0;
};

//! JSCC_HISTORIES replaces the \p usual number.
template <typename History>
void run_histories(int usual, History history)
{
    const char* wanted = std::getenv("JSCC_HISTORIES");
    const int count = wanted != nullptr ? std::stoi(wanted) : usual;
    for (int seed = 0; seed < count; ++seed) {
        generator random(seed, purpose::noise, 0);
        try {
            history(random);
        } catch (CppUnit::Exception& failure) {
            auto message = failure.message();
            message.addDetail("in history " + std::to_string(seed));
            failure.setMessage(message);
            throw;
        }
    }
    if (wanted != nullptr)
        std::cout << count << " histories hold\n";
}

} // namespace gr::jscc::testing
