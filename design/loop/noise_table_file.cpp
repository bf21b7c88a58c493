#include "linkspice/core/error.hpp"
#include "linkspice/core/quantity.hpp"
#include "linkspice/core/text.hpp"
#include "linkspice/design/loop/request.hpp"
#include "linkspice/formats/text_encoding.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace linkspice::design {
namespace {

std::vector<std::string> pieces_between(std::string_view text, std::string_view separators) {
    std::vector<std::string> pieces;
    for (std::size_t from = 0; from <= text.size();) {
        const std::size_t end = std::min(text.find_first_of(separators, from), text.size());
        pieces.emplace_back(trimmed(text.substr(from, end - from)));
        from = end + 1;
    }
    return pieces;
}

std::vector<std::string> noise_table_cells(std::string row) {
    std::erase(row, '"');
    if (row.find_first_of(";\t") != std::string::npos) {
        std::ranges::replace(row, ',', '.');
    }
    std::vector<std::string> cells =
        pieces_between(row, row.find_first_of(",;:\t") != std::string::npos ? ",;:\t" : " ");
    std::erase(cells, "");
    return cells;
}

} // namespace

analysis::NoiseTable read_noise_table(const std::string& file_or_pairs) {
    std::error_code absent;
    const bool is_file = file_or_pairs.find(':') == std::string::npos || std::filesystem::exists(file_or_pairs, absent);
    const std::vector<std::string> rows =
        is_file ? pieces_between(formats::with_plain_spaces(formats::read_text_file(file_or_pairs)), "\n")
                : pieces_between(file_or_pairs, ",");
    std::vector<double> offsets;
    std::vector<double> levels;
    for (std::size_t i = 0; i < rows.size(); ++i) {
        const std::string where = is_file ? fmt::format("{}:{}", file_or_pairs, i + 1) : '"' + rows[i] + '"';
        const std::vector<std::string> cells = noise_table_cells(rows[i].substr(0, rows[i].find_first_of("#!")));
        const std::optional<double> offset = cells.empty() ? std::nullopt : parse_quantity(cells[0]);
        if (cells.empty()) {
            continue;
        }
        if (is_file && offsets.empty() && !offset && std::isdigit(static_cast<unsigned char>(cells[0][0])) == 0) {
            const std::string heading = lower_case(cells[0]);
            const bool scaled = std::ranges::any_of(std::array{"khz", "mhz", "ghz"}, [&](const char* unit) {
                return heading.find(unit) != std::string::npos;
            });
            refuse_loop_if(scaled, where, "the offsets must be in hertz, or each have its own prefix, as in 10k");
            continue;
        }
        const std::optional<double> level =
            cells.size() == 2 ? parse_quantity(trimmed(cells[1].substr(0, lower_case(cells[1]).find("dbc"))))
                              : std::nullopt;
        refuse_loop_if(!offset || !level, where, "a row of phase noise is an offset and its dBc/Hz, as in 10k:-95");
        refuse_loop_if(*offset <= (offsets.empty() ? 0 : offsets.back()), where,
                       "the offsets must be above 0 and rise");
        refuse_loop_if(*level > 60 || *level < -300, where, "a phase noise lies between -300 and 60 dBc/Hz");
        offsets.push_back(*offset);
        levels.push_back(*level);
    }
    refuse_loop_if(offsets.size() < 2, file_or_pairs, "a table of phase noise needs two offsets or more");
    return {std::move(offsets), levels};
}

} // namespace linkspice::design
