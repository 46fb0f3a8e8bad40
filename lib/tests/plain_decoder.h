// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/jscc/frame_decoder.h>

namespace gr::jscc::testing {

//! 2 atanh of the product of tanh(input / 2) over all other inputs, for bit 1 as +.
void plain_check(const std::vector<float>& inputs, std::vector<float>& outputs);

/*!
 * Layered sum-product in scalar floating point, straight from the formulas: the yardstick
 * for the vector path's error rate and speed. Real samples, gains of 1, known noise.
 */
class plain_decoder
{
public:
    explicit plain_decoder(code::sptr code);

    //! Fills bits, converged and iterations.
    frame decode(const observation& received, int max_iterations = 200);

private:
    struct user_state {
        parity_check_matrix matrix;
        std::vector<float> messages, channel, prior, posterior;

        float extrinsic(int column) const { return posterior[column] - prior[column]; }
        void set_prior(int column, float value);
        void receive(const reception& received);
        void sweep();
        bool checks_hold() const;
    };

    void update_state_nodes(int user, const reception& received);
    void update_source_nodes(int user);

    code::sptr d_code;
    std::vector<user_state> d_users;
};

} // namespace gr::jscc::testing
