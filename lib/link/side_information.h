// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "transport/wire.h"

#include <gnuradio/jscc/frame_decoder.h>

#include <algorithm>

namespace gr::jscc::link {

//! How a stream's bits follow from the bits at the same places in some other streams.
struct relation {
    //! The entropy of a frame with no help that would need as many cells. The code loses
    //! this much where it sends parities alone, as measured.
    double cost() const
    {
        return std::min({ entropy + 0.05, 2.4 * entropy + 0.02, 1.0 });
    }

    std::vector<int> helpers; //!< Their addresses. With none, it is a bias.
    double entropy = 1;       //!< That is left, in bits a bit.
    //! For each combination of the helpers' bits, the first being the least significant.
    llr_vector llrs{};
    //! In their place: a model whose user n is the station with address n.
    std::optional<source_model> source{};
    int user = 0;
};

//! What the hub knows of a frame before it hears it. Any thread may read it.
struct side_information {
    double entropy() const { return law ? law->cost() : 1; }

    std::shared_ptr<const relation> law; //!< Null if it knows nothing.
    std::vector<byte_vector> helpers;    //!< Their frames.
};

//! Bit i of a codeword is bit place(i) of its frame, flipped by flips[i].
struct bit_mapping {
    std::size_t place(std::size_t i) const { return i * stride % flips.size(); }

    bit_vector flips;
    std::size_t stride = 1;
};

//! Tells a decoder what is known of its users' frames.
class source_knowledge
{
public:
    void add(int user, const side_information& side, const bit_mapping& mapping);

    std::map<int, llr_vector> priors;
    //! Null unless a source has memory.
    factor_maker factor() const;

    struct modelled_user {
        int user;
        const side_information* side;
        bit_mapping mapping;
    };

private:
    std::vector<modelled_user> d_modelled;
};

} // namespace gr::jscc::link
