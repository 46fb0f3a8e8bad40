// SPDX-License-Identifier: GPL-3.0-or-later
// Induced sorting, in linear time (Nong, Zhang and Chan, "Linear suffix array
// construction by almost pure induced-sorting", DCC 2009). A suffix is of type S if it
// sorts before the next one, and otherwise of type L. An LMS suffix is of type S and
// follows one of type L.
#include "codes/bwt/suffix_array.h"

#include <algorithm>
#include <numeric>

namespace gr::jscc {
namespace {

using numbers = std::vector<std::int32_t>;

//! The text ends in a 0, and has no other.
class induced_sort
{
public:
    induced_sort(const numbers& text, int alphabet)
        : d_text(text), d_is_s(text.size(), 1), d_buckets(alphabet + 1)
    {
        for (std::size_t i = text.size() - 1; i-- > 0;)
            d_is_s[i] = text[i] == text[i + 1] ? d_is_s[i + 1] : text[i] < text[i + 1];
        for (const int symbol : text)
            ++d_buckets[symbol + 1];
        std::partial_sum(d_buckets.begin(), d_buckets.end(), d_buckets.begin());
    }

    numbers suffixes() const
    {
        numbers starts;
        for (int i = 1; i < int(d_text.size()); ++i)
            if (is_lms(i))
                starts.push_back(i);
        numbers order = sort_lms(starts);
        for (auto& index : order)
            index = starts[index];
        return induce(order);
    }

private:
    bool is_lms(int i) const { return i > 0 && d_is_s[i] != 0 && d_is_s[i - 1] == 0; }

    //! Compares two stretches from one LMS position to the next.
    bool same_substring(int one, int other) const
    {
        while (d_text[one] == d_text[other]) {
            ++one;
            ++other;
            if (is_lms(one) || is_lms(other))
                return is_lms(one) && is_lms(other) && d_text[one] == d_text[other];
        }
        return false;
    }

    //! The order of the LMS suffixes is that of the text of their substrings' ranks.
    numbers sort_lms(const numbers& starts) const
    {
        numbers rank_at(d_text.size() / 2 + 1);
        int ranks = 0;
        int previous = -1;
        for (const int start : induce(starts)) {
            if (!is_lms(start))
                continue;
            if (previous < 0 || !same_substring(previous, start))
                ++ranks;
            rank_at[start / 2] = ranks - 1;
            previous = start;
        }
        numbers reduced(starts.size());
        std::transform(starts.begin(), starts.end(), reduced.begin(),
                       [&](int start) { return rank_at[start / 2]; });
        if (ranks < int(starts.size()))
            return induced_sort(reduced, ranks).suffixes();
        numbers order(ranks);
        for (int index = 0; index < ranks; ++index)
            order[reduced[index]] = index;
        return order;
    }

    numbers induce(const numbers& lms) const
    {
        numbers sorted(d_text.size(), -1);
        numbers tails(d_buckets.begin() + 1, d_buckets.end());
        for (auto start = lms.rbegin(); start != lms.rend(); ++start)
            sorted[--tails[d_text[*start]]] = *start;

        numbers heads = d_buckets;
        for (const int start : sorted)
            if (start > 0 && d_is_s[start - 1] == 0)
                sorted[heads[d_text[start - 1]]++] = start - 1;

        tails.assign(d_buckets.begin() + 1, d_buckets.end());
        for (auto start = sorted.rbegin(); start != sorted.rend(); ++start)
            if (*start > 0 && d_is_s[*start - 1] != 0)
                sorted[--tails[d_text[*start - 1]]] = *start - 1;
        return sorted;
    }

    const numbers& d_text;
    std::vector<std::uint8_t> d_is_s;
    numbers d_buckets; // where the suffixes that begin with each symbol begin
};

} // namespace

numbers suffix_array(const std::vector<std::uint8_t>& text)
{
    if (text.empty())
        return {};
    numbers marked(text.size() + 1);
    std::transform(text.begin(), text.end(), marked.begin(),
                   [](int symbol) { return symbol + 1; });
    numbers sorted = induced_sort(marked, 257).suffixes();
    sorted.erase(sorted.begin());
    return sorted;
}

} // namespace gr::jscc
