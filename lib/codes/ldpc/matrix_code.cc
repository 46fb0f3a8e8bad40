// SPDX-License-Identifier: GPL-3.0-or-later
#include "codes/ldpc/families.h"
#include "codes/ldpc/general_code.h"
#include "codes/ldpc/ldpc_code.h"
#include "core/random.h"
#include "core/require.h"

#include <gnuradio/jscc/information.h>
#include <gnuradio/jscc/matrix_code.h>

#include <algorithm>

namespace gr::jscc {
namespace {

void require_columns(const char* name,
                     std::vector<int> list,
                     int columns,
                     int most_repeats = 1)
{
    std::sort(list.begin(), list.end());
    for (std::size_t i = 0; i < list.size(); ++i) {
        require(list[i] >= 0 && list[i] < columns,
                "{} holds the column {}, but columns are from 0 to {}", name, list[i],
                columns - 1);
        require(i < std::size_t(most_repeats) || list[i] != list[i - most_repeats],
                "{} holds the column {} too often", name, list[i]);
    }
}

std::vector<int> first_columns(int count)
{
    std::vector<int> columns(std::max(count, 0));
    std::iota(columns.begin(), columns.end(), 0);
    return columns;
}

//! \p list, and then each entry of \p more that it lacks.
std::vector<int>
extended(std::vector<int> list, const std::vector<int>& more, int columns)
{
    std::vector<bool> seen(columns);
    for (const int column : list)
        seen[column] = true;
    for (const int column : more) {
        if (!seen[column])
            list.push_back(column);
        seen[column] = true;
    }
    return list;
}

ldpc::check_solver solver_for(const parity_check_matrix& matrix)
{
    const int columns = matrix.columns;
    require_range("columns", columns, 2, code::max_frame);
    for (const auto& check : matrix.checks)
        require_columns("a check", check, columns);
    require_columns("information_positions", matrix.information_positions, columns);
    require_columns("sent_positions", matrix.sent_positions, columns, 2);

    auto given = matrix.information_positions;
    std::sort(given.begin(), given.end());
    const auto rows = static_cast<int>(matrix.checks.size());
    ldpc::check_solver solver(columns, matrix.checks,
                              given.empty() ? first_columns(columns - rows) : given);
    const auto& free = solver.information_columns();
    require(!free.empty(),
            "the {} checks fix all {} columns, so no bit is left for information (are "
            "rows and "
            "columns swapped?)",
            rows, columns);
    require(
        given.empty() || given == free,
        "the {} information_positions do not fix the other columns; the matrix has {} "
        "information bits",
        given.size(), free.size());
    return solver;
}

//! Fills in the positions that \p matrix leaves open, and builds its code.
ldpc::user_code
build_user(parity_check_matrix& matrix, const matrix_code_parameters& given, int user)
{
    auto solver = solver_for(matrix);
    auto& information = matrix.information_positions;
    auto& sent = matrix.sent_positions;
    if (sent.empty())
        sent = first_columns(matrix.columns);
    if (information.empty()) {
        information = solver.information_columns();
        if (given.shuffle && user > 0) {
            generator random(given.seed, purpose::graph, user);
            random.shuffle(information);
            if (given.shared_channel)
                random.shuffle(sent);
        }
    }
    if (given.shared_channel) {
        const std::size_t count = sent.size();
        sent = extended(information, sent, matrix.columns);
        require(sent.size() == count && count % 2 == 0,
                "on a shared channel a user must send all its information bits, no bit "
                "twice, "
                "and an even number, but user {} does not",
                user);
    } else if (sent.size() % 2 == 1) {
        // Frames have an even length, and no column is sent more than twice.
        std::vector<int> times(matrix.columns);
        for (const int column : sent)
            ++times[column];
        sent.push_back(*std::find_if(sent.rbegin(), sent.rend(),
                                     [&](int column) { return times[column] % 2 == 1; }));
    }

    const auto columns = extended(given.shared_channel ? sent : information,
                                  first_columns(matrix.columns), matrix.columns);
    std::vector<int> variable_of(columns.size());
    for (int variable = 0; variable < matrix.columns; ++variable)
        variable_of[columns[variable]] = variable;
    symbol_map runs;
    for (const int column : sent) {
        if (runs.empty() ||
            runs.back().first_variable + runs.back().count != variable_of[column])
            runs.push_back({ variable_of[column], 0 });
        ++runs.back().count;
    }
    return { std::make_shared<ldpc::general_code>(matrix.checks, std::move(solver),
                                                  columns),
             runs, columns };
}

channel_model default_channel(const code::description& about)
{
    const std::vector<double> symbols(about.symbols.begin(), about.symbols.end());
    const double uses = about.shared_channel
                            ? symbols[0]
                            : std::accumulate(symbols.begin(), symbols.end(), 0.0);
    const double rate = double(symbols.size()) * about.source_bits[0] / uses;
    const auto limit = [&](double snr_db) {
        return about.shared_channel
                   ? mac_separation_limit(about.source, snr_db)
                   : separation_limit(about.source, { channel_model::awgn(snr_db) },
                                      symbols);
    };
    double snr_db = -20;
    while (snr_db < 18 && limit(snr_db) < rate)
        snr_db += 0.5;
    return channel_model::awgn(snr_db + 2);
}

} // namespace

code::sptr matrix_code(const matrix_code_parameters& given)
{
    auto matrices = given.matrices;
    const auto users = static_cast<int>(matrices.size());
    require_range("the number of matrices", users, 1, source_model::max_users);
    require(!given.shared_channel || users == 2,
            "a shared channel takes 2 matrices, not {}", users);

    std::vector<ldpc::user_code> codes;
    std::vector<int> symbols;
    json stored = json::array();
    for (int user = 0; user < users; ++user) {
        auto& matrix = matrices[user];
        codes.push_back(build_user(matrix, given, user));
        symbols.push_back(static_cast<int>(matrix.sent_positions.size()));
        require(
            matrix.information_positions.size() ==
                matrices[0].information_positions.size(),
            "the matrices have {} and {} information bits, but must have equally many",
            matrices[0].information_positions.size(),
            matrix.information_positions.size());
        stored.push_back({ { "columns", matrix.columns },
                           { "checks", matrix.checks },
                           { "information_positions", matrix.information_positions },
                           { "sent_positions", matrix.sent_positions } });
    }
    if (given.shared_channel) {
        require(symbols[0] == symbols[1],
                "the matrices send {} and {} bits, but on a shared channel must send "
                "equally many",
                symbols[0], symbols[1]);
        require(stored[0] != stored[1], "both users have the same code, so on a shared "
                                        "channel nothing tells them apart; "
                                        "shuffle it, or give two matrices");
    }

    const int source_bits = codes[0].code->information_bits() - given.crc_bits;
    const auto default_source =
        users == 1 ? source_model::iid(0.5, 1) : source_model::flip(0.1, users);
    code::description about{ "matrix",
                             given.name,
                             json{ { "matrices", stored },
                                   { "shared_channel", given.shared_channel },
                                   { "crc_bits", given.crc_bits } }
                                 .dump(),
                             given.shared_channel,
                             { source_bits },
                             symbols,
                             checked_crc_bits(source_bits, given.crc_bits),
                             given.source.value_or(default_source),
                             given.channels };
    require(about.source.users() == users,
            "the source has {} users, but there are {} matrices", about.source.users(),
            users);
    about.free_parities = true;
    if (about.channels.empty())
        about.channels = { default_channel(about) };
    return ldpc::make_ldpc_code(std::move(about), std::move(codes));
}

code::sptr ldpc::read_matrix_code(json_fields& parameters, const code_header& header)
{
    std::vector<parity_check_matrix> matrices;
    for (auto& fields : parameters.objects("matrices")) {
        matrices.push_back({ fields.integer("columns"), fields.integer_lists("checks"),
                             fields.integers("information_positions"),
                             fields.integers("sent_positions") });
        fields.finish();
    }
    return matrix_code({ matrices, header.source, parameters.flag("shared_channel"),
                         header.channels, parameters.integer("crc_bits"), false, 0,
                         header.name });
}

} // namespace gr::jscc
