// SPDX-License-Identifier: GPL-3.0-or-later
#include "codes/rateless/user_matrix.h"
#include "core/bits.h"
#include "core/recent_values.h"

namespace gr::jscc::rateless {
namespace {

constexpr int least_lifting = 8;

int lifting_for(int bits)
{
    int lifting = least_lifting;
    while (source_columns * lifting < bits)
        lifting *= 2;
    return lifting;
}

//! sum[i] ^= column[(i + shift) mod lifting]
void add_rotated(std::uint8_t* sum, const std::uint8_t* column, int shift, int lifting)
{
    add_bits(sum, column + shift, lifting - shift);
    add_bits(sum + lifting - shift, column, shift);
}

} // namespace

frame_shape::frame_shape(int bits)
    : bits(bits), lifting(lifting_for(bits)), columns(ldpc::blocks_for(bits, lifting)),
      shortened(columns * lifting - bits)
{
}

int frame_shape::column_of(int base_column) const
{
    if (base_column >= columns)
        return -1;
    return shortened == 0 ? base_column : (base_column + 1) % columns;
}

std::vector<int> frame_shape::rows(int track) const
{
    const auto is_variable = [&](ldpc::circulant edge) {
        return edge.column < columns || edge.column >= source_columns;
    };
    const auto is_constant = [&](int row) {
        const auto& edges = base_matrix()[row];
        return std::none_of(edges.begin(), edges.end() - 1, is_variable);
    };
    std::vector<int> order = rows_in_order(track);
    order.erase(std::remove_if(order.begin(), order.end(), is_constant), order.end());
    return order;
}

std::uint32_t offset_of(int user, int base_column)
{
    const std::uint32_t mixed = (256U * user + base_column + 1) * 0x9E3779B1U;
    return ((mixed ^ mixed >> 15) * 0x85EBCA6BU) >> 12;
}

// The layers run from the last row to the first, so a sweep ends with the core.
user_matrix::user_matrix(const frame_shape& shape, int user, int track, int rows)
    : lifted_code(shape.bits, shape.lifting, rows)
{
    const std::vector<int> order = shape.rows(track);
    const int mask = shape.lifting - 1;
    for (int index = 0; index < rows; ++index) {
        auto& layer = d_graph.layers[rows - 1 - index];
        for (const auto [column, shift] : base_matrix()[order[index]]) {
            const int parity = column - source_columns;
            if (parity >= 0)
                layer.push_back({ shape.columns + (parity < core_rows ? parity : index),
                                  shift & mask });
            else if (column < shape.columns)
                layer.push_back({ shape.column_of(column),
                                  (shift - int(offset_of(user, column))) & mask });
        }
    }
    d_graph.unchecked_layers = rows - core_rows;
}

// The core's rows add up to s + f(T) p = 0, where T rotates by one lane, s is the source
// bits' part and p the first parity. As f(T)^Z = 1, p = f(T) f(T^2) ... f(T^(Z/2)) s.
const std::uint8_t* user_matrix::encode(const std::uint8_t* information,
                                        bit_vector& work) const
{
    const int lifting = d_graph.lifting, rows = int(d_graph.layers.size());
    work.assign(std::size_t(d_graph.columns + 1) * lifting, 0);
    std::copy_n(information, d_information_bits, &work[d_graph.shortened]);
    const auto column = [&](int index) { return &work[std::size_t(index) * lifting]; };
    const auto edges_of = [&](int row) -> auto&
    {
        return d_graph.layers[rows - 1 - row];
    };

    std::uint8_t *first = column(d_source_columns), *spare = column(d_graph.columns);
    std::vector<int> shifts;
    for (int row = 0; row < core_rows; ++row) {
        for (const auto edge : edges_of(row)) {
            if (edge.column < d_source_columns)
                add_rotated(first, column(edge.column), edge.shift, lifting);
            else if (edge.column == d_source_columns)
                shifts.push_back(edge.shift);
        }
    }
    for (int power = 1; power < lifting; power *= 2) {
        std::copy_n(first, lifting, spare);
        std::fill_n(first, lifting, 0);
        for (const int shift : shifts)
            add_rotated(first, spare, shift * power % lifting, lifting);
    }

    // Each other row gives its last column, and the core's last row is met by then.
    for (int row = 0; row < rows; ++row) {
        const auto& edges = edges_of(row);
        for (auto edge = edges.begin(); row != core_rows - 1 && edge != edges.end() - 1;
             ++edge)
            add_rotated(column(edges.back().column), column(edge->column), edge->shift,
                        lifting);
    }
    return &work[d_graph.shortened];
}

bit_stream::bit_stream(const frame_shape& shape,
                       int user,
                       const transmission_order& order)
    : lifting(shape.lifting)
{
    constexpr int others = source_columns - hub_columns;
    const int mask = lifting - 1;
    const int start = order.start * lifting / transmission_order::whole;
    const int share = ldpc::blocks_for(order.share * lifting, 2 * order.whole) * 2;
    std::array<int, source_columns> first_variables{};
    for (int column = 0; column < source_columns; ++column)
        first_variables[column] = shape.column_of(column) * lifting - shape.shortened;

    const auto add_pair = [&](int column, int lane) {
        for (const int each : { lane, lane + 1 })
            if (const int variable = first_variables[column] + (each & mask);
                variable >= 0)
                variables.push_back(variable);
    };
    // The hubs have so many checks that an eighth of their bits will do.
    const auto add_slice = [&](int from, int to) {
        for (int lane = from; lane < to; lane += 2) {
            for (int hub = 0; hub < hub_columns && lane % 16 == 0; ++hub)
                add_pair(hub, start + lane / 8);
            for (int left = others, turn = lane / 2 % others; left > 0; --left) {
                add_pair(hub_columns + turn, start + lane);
                turn = turn + 1 == others ? 0 : turn + 1;
            }
        }
    };

    add_slice(0, share);
    slice = int(variables.size());
    for (const int row : shape.rows(order.track)) {
        const int offset = int(offset_of(user, source_columns + row));
        const int stride = offset >> 10 | 1, first = shape.bits + rows++ * lifting;
        for (int step = 0; step < lifting; ++step)
            variables.push_back(first + ((stride * step + offset) & mask));
    }
    add_slice(share, lifting);
}

int bit_stream::rows_for(std::size_t bits) const
{
    const int parities = std::max(int(std::min(bits, variables.size())) - slice, 0);
    return std::clamp(ldpc::blocks_for(parities, lifting), core_rows, rows);
}

std::shared_ptr<const bit_stream>
stream_of(const frame_shape& shape, int user, const transmission_order& order)
{
    thread_local recent_values<std::array<int, 5>, std::shared_ptr<const bit_stream>>
        streams;
    return streams.at({ shape.bits, user, order.start, order.share, order.track },
                      [&] { return std::make_shared<bit_stream>(shape, user, order); });
}

} // namespace gr::jscc::rateless
