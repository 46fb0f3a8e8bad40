// SPDX-License-Identifier: GPL-3.0-or-later
// The alist format of MacKay, the quasi-cyclic format of AFF3CT, and rows of 0 and 1.
#include "codes/catalog/matrix_file.h"
#include "codes/catalog/gr_fec_layout.h"

#include "core/files.h"
#include "core/require.h"

#include <gnuradio/jscc/matrix_code.h>

#include <boost/algorithm/string.hpp>

#include <algorithm>
#include <charconv>
#include <filesystem>
#include <set>

namespace gr::jscc {
namespace {

constexpr std::int64_t max_entries = 1 << 26;

//! The whole numbers of a text, line by line, without comments and blank lines.
class number_lines
{
public:
    explicit number_lines(std::string_view text) : d_rest(text) {}

    //! The next line's words; none at the end.
    std::vector<std::string_view> words()
    {
        constexpr const char* blanks = " \t\f\v\x1a,;[]";
        std::vector<std::string_view> words;
        while (words.empty() && !d_rest.empty()) {
            std::string_view line = d_rest.substr(0, d_rest.find_first_of("\r\n"));
            const std::size_t ending = d_rest.substr(line.size(), 2) == "\r\n" ? 2 : 1;
            d_rest.remove_prefix(std::min(line.size() + ending, d_rest.size()));
            ++d_line;
            line = line.substr(0, line.find_first_of("#%"));
            for (std::size_t at = line.find_first_not_of(blanks); at != line.npos;) {
                words.push_back(line.substr(at, line.find_first_of(blanks, at) - at));
                at = line.find_first_not_of(blanks, at + words.back().size());
            }
        }
        return words;
    }

    //! The next line; empty at the end. NumPy writes a 1 as 1.000e+00.
    std::vector<int> next()
    {
        std::vector<int> numbers;
        for (const std::string_view word : words()) {
            const char* const last = word.data() + word.size();
            const auto [end, error] =
                std::from_chars(word.data(), last, numbers.emplace_back());
            const std::string_view rest(end, last - end);
            if (error != std::errc() ||
                !(rest.empty() ||
                  (rest[0] == '.' && rest.find_first_not_of("0e+", 1) == rest.npos)))
                fail(fmt::format(
                    "'{}' is not a whole number under 2e9",
                    word.substr(0, std::min<std::size_t>(word.find('\0'), 20))));
        }
        return numbers;
    }

    //! The next line, whose digits may have nothing between them.
    std::vector<int> bits()
    {
        const auto ahead = number_lines(*this).words();
        if (ahead.size() != 1 || ahead[0].find_first_not_of("01") != ahead[0].npos)
            return next();
        std::vector<int> bits;
        for (const char digit : ahead[0])
            bits.push_back(digit - '0');
        words();
        return bits;
    }

    //! \p count numbers that end with a line, not counting zeros if those are padding.
    std::vector<int> list(std::size_t count, const std::string& what, bool padded = false)
    {
        std::vector<int> numbers;
        int first_line = 0;
        while (numbers.size() < count) {
            const auto line = next();
            if (line.empty())
                fail(fmt::format("the file ends within {}", what));
            first_line = numbers.empty() ? d_line : first_line;
            std::copy_if(line.begin(), line.end(), std::back_inserter(numbers),
                         [&](int number) { return number != 0 || !padded; });
            if (numbers.size() > count)
                refuse("line {}: {} must be {} numbers, but {}", first_line, what, count,
                       first_line == d_line ? fmt::format("there are {}", numbers.size())
                                            : "the line has fewer");
        }
        return numbers;
    }

    void require_within(const std::vector<int>& numbers,
                        const std::string& what,
                        std::int64_t lowest,
                        std::int64_t highest) const
    {
        for (const int number : numbers)
            if (number < lowest || number > highest)
                fail(fmt::format("{} must be from {} to {}, not {}", what, lowest,
                                 highest, number));
    }

    [[noreturn]] void fail(const std::string& reason) const
    {
        refuse("line {}: {}", std::max(d_line, 1), reason);
    }

private:
    std::string_view d_rest;
    int d_line = 0;
};

std::vector<int>
read_entries(number_lines& lines, int degree, const std::string& owner, int most)
{
    const std::string what = "the entries of " + owner;
    auto entries = lines.list(degree, what, true);
    lines.require_within(entries, what, 1, most);
    std::sort(entries.begin(), entries.end());
    if (const auto twice = std::adjacent_find(entries.begin(), entries.end());
        twice != entries.end())
        lines.fail(fmt::format("{} lists {} twice", owner, *twice));
    for (int& entry : entries)
        --entry;
    return entries;
}

parity_check_matrix parse_alist(number_lines lines)
{
    const auto sizes = lines.next();
    if (sizes.size() != 2)
        lines.fail(
            sizes.size() == 3
                ? "three sizes mark a non-binary alist, or a quasi-cyclic matrix whose "
                  "file is not named .qc; only binary matrices are read"
                : "an alist starts with two numbers: columns and rows");
    lines.require_within(sizes, "the sizes", 1, code::max_frame);
    const int columns = sizes[0], rows = sizes[1];
    const auto largest = lines.list(2, "the largest degrees");
    const auto column_degrees = lines.list(columns, "the column degrees");
    lines.require_within(column_degrees, "column degrees", 0, std::min(largest[0], rows));
    const auto row_degrees = lines.list(rows, "the row degrees");
    lines.require_within(row_degrees, "row degrees", 0, std::min(largest[1], columns));

    parity_check_matrix matrix{ columns, std::vector<std::vector<int>>(rows), {}, {} };
    for (int column = 0; column < columns; ++column)
        for (const int row : read_entries(lines, column_degrees[column],
                                          fmt::format("column {}", column + 1), rows))
            matrix.checks[row].push_back(column);
    for (int row = 0; row < rows; ++row)
        if (read_entries(lines, row_degrees[row], fmt::format("row {}", row + 1),
                         columns) != matrix.checks[row])
            lines.fail(
                fmt::format("row {} disagrees with the lists of the columns", row + 1));
    for (auto line = lines.next(); !line.empty(); line = lines.next())
        if (std::any_of(line.begin(), line.end(), [](int number) { return number != 0; }))
            lines.fail(
                "numbers follow the last row; an alist holds no more, and no puncturing");
    return matrix;
}

bool is_dense(number_lines lines)
{
    const auto first = lines.bits();
    return first.size() > 2 && *std::max_element(first.begin(), first.end()) <= 1;
}

parity_check_matrix parse_dense(number_lines lines)
{
    parity_check_matrix matrix{};
    for (auto row = lines.bits(); !row.empty(); row = lines.bits()) {
        if (matrix.checks.empty())
            matrix.columns = int(row.size());
        if (row.size() != std::size_t(matrix.columns))
            lines.fail(fmt::format("the row has {} entries, but the first has {}",
                                   row.size(), matrix.columns));
        lines.require_within(row, "the entries", 0, 1);
        auto& check = matrix.checks.emplace_back();
        for (int column = 0; column < matrix.columns; ++column)
            if (row[column] == 1)
                check.push_back(column);
    }
    return matrix;
}

parity_check_matrix transposed(const parity_check_matrix& matrix)
{
    parity_check_matrix result{
        int(matrix.checks.size()), std::vector<std::vector<int>>(matrix.columns), {}, {}
    };
    for (int row = 0; row < result.columns; ++row)
        for (const int column : matrix.checks[row])
            result.checks[column].push_back(row);
    return result;
}

//! Redundant checks can outnumber the columns too, but then they leave a real payload.
//! Turned round, an empty row or column, or many equal rows, would make no good code.
bool seems_transposed(const parity_check_matrix& matrix)
{
    constexpr std::size_t most_entries = 1 << 26; // The rank of more would take long.
    const std::size_t rows = matrix.checks.size(), columns = matrix.columns;
    if (rows <= columns)
        return false;
    const std::set distinct(matrix.checks.begin(), matrix.checks.end());
    const auto turned = transposed(matrix).checks;
    if (4 * distinct.size() < 3 * rows || distinct.count({}) > 0 ||
        std::count(turned.begin(), turned.end(), std::vector<int>()) > 0)
        return false;
    return rows * columns > most_entries || 4 * gr_fec_positions(matrix).size() < columns;
}

parity_check_matrix parse_quasi_cyclic(number_lines lines)
{
    const auto sizes = lines.list(3, "block columns, block rows and lifting");
    lines.require_within(sizes, "the sizes", 1, code::max_frame);
    const int columns = sizes[0], rows = sizes[1], lifting = sizes[2];
    lines.require_within({ columns, rows }, "block columns and rows at this lifting", 1,
                         code::max_frame / lifting);

    std::vector<std::vector<int>> shifts;
    std::int64_t entries = 0;
    for (int row = 0; row < rows; ++row) {
        const auto& own = shifts.emplace_back(
            lines.list(columns, fmt::format("the shifts of block row {}", row + 1)));
        lines.require_within(own, "shifts", -1, lifting - 1);
        entries += lifting * (columns - std::count(own.begin(), own.end(), -1));
        if (entries > max_entries)
            lines.fail(fmt::format("the matrix has more than {} entries", max_entries));
    }

    parity_check_matrix matrix{ columns * lifting, {}, {}, {} };
    if (const auto flags = lines.next(); !flags.empty()) {
        if (flags.size() != std::size_t(columns))
            lines.fail(fmt::format(
                "the puncturing pattern has {} flags, but there are {} block columns",
                flags.size(), columns));
        lines.require_within(flags, "puncturing flags", 0, 1);
        for (int column = 0; column < matrix.columns; ++column)
            if (flags[column / lifting] == 1)
                matrix.sent_positions.push_back(column);
        if (matrix.sent_positions.empty())
            lines.fail("every column is punctured");
        if (!lines.next().empty())
            lines.fail("numbers follow the puncturing pattern");
    }
    for (const auto& own : shifts) {
        for (int lane = 0; lane < lifting; ++lane) {
            auto& check = matrix.checks.emplace_back();
            for (int column = 0; column < columns; ++column)
                if (own[column] >= 0)
                    check.push_back(column * lifting + (lane + own[column]) % lifting);
        }
    }
    return matrix;
}

} // namespace

std::string extension_of(const std::string& path)
{
    return boost::to_lower_copy(std::filesystem::path(path).extension().string());
}

parity_check_matrix
parse_matrix(const std::string& text, const std::string& path, const std::string& layout)
{
    const number_lines lines(text);
    parity_check_matrix matrix = extension_of(path) == ".qc" ? parse_quasi_cyclic(lines)
                                 : is_dense(lines)           ? parse_dense(lines)
                                                             : parse_alist(lines);
    if (layout == "transposed")
        return transposed(matrix);
    if (layout == "as-written")
        return matrix;
    require(
        !seems_transposed(matrix),
        "it has {} rows and only {} columns, so it may be transposed; give the layout "
        "transposed, or else as-written",
        matrix.checks.size(), matrix.columns);
    if (layout == "gr-fec")
        matrix.information_positions = gr_fec_positions(matrix);
    else if (layout == "gr-fec-generator")
        matrix = from_generator(matrix);
    else
        require(layout == "leftmost",
                "layout is '{}', but must be leftmost, gr-fec, gr-fec-generator, "
                "transposed or as-written",
                layout);
    return matrix;
}

parity_check_matrix read_matrix(const std::string& path)
{
    return read_matrix(path, "leftmost");
}

parity_check_matrix read_matrix(const std::string& path, const std::string& layout)
{
    return parse_file(
        path, [&](const std::string& text) { return parse_matrix(text, path, layout); });
}

void save_alist(const parity_check_matrix& matrix, const std::string& path)
{
    require_range("columns", matrix.columns, 1, code::max_frame);
    require(!matrix.checks.empty(), "the matrix has no checks, and an alist needs one");
    std::vector<std::vector<int>> columns(matrix.columns), rows(matrix.checks.size());
    for (std::size_t row = 0; row < rows.size(); ++row) {
        for (const int column : matrix.checks[row]) {
            require_range("a column in a check", column, 0, matrix.columns - 1);
            require(columns[column].empty() || columns[column].back() != int(row) + 1,
                    "check {} holds the column {} twice, which an alist cannot", row,
                    column);
            columns[column].push_back(static_cast<int>(row) + 1);
            rows[row].push_back(column + 1);
        }
    }
    std::vector<std::size_t> largest;
    std::string degree_lines, entry_lines;
    for (auto* lists : { &columns, &rows }) {
        std::vector<std::size_t> degrees;
        for (const auto& list : *lists)
            degrees.push_back(list.size());
        largest.push_back(*std::max_element(degrees.begin(), degrees.end()));
        degree_lines += fmt::format("{}\n", fmt::join(degrees, " "));
        for (auto list : *lists) {
            std::sort(list.begin(), list.end());
            list.resize(largest.back());
            entry_lines += fmt::format("{}\n", fmt::join(list, " "));
        }
    }
    write_text(path, fmt::format("{} {}\n{}\n{}{}", columns.size(), rows.size(),
                                 fmt::join(largest, " "), degree_lines, entry_lines));
}

} // namespace gr::jscc
