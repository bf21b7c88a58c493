#include "linkspice/characterize/noise/waveforms.hpp"

#include "linkspice/core/recording.hpp"
#include "linkspice/sim/simulation.hpp"

#include <algorithm>
#include <array>

namespace linkspice::characterize {

std::vector<std::string> Waveforms::names() const {
    std::vector<std::string> all;
    all.reserve(columns_.size());
    for (const auto& column : columns_) {
        all.push_back(column.first);
    }
    return all;
}

std::vector<double> Waveforms::times() const {
    std::vector<double> all;
    all.reserve(rows_.size());
    for (const std::vector<double>& row : rows_) {
        all.push_back(row[0]);
    }
    return all;
}

std::vector<double> Waveforms::samples(const std::string& vector) const {
    std::vector<double> all(rows_.size());
    for (std::size_t i = 0; vector != "0" && i < all.size(); ++i) {
        all[i] = rows_[i][columns_.at(vector)];
    }
    return all;
}

std::pair<double, double> Waveforms::at(const std::string& vector, double time) const {
    if (vector == "0") {
        return {0, 0};
    }
    const std::size_t column = columns_.at(vector);
    if (time <= rows_.front()[0]) {
        return {rows_.front()[column], 0};
    }
    const auto after = std::ranges::upper_bound(rows_, time, {}, [](const std::vector<double>& row) { return row[0]; });
    const auto first = rows_.begin() + std::clamp<std::ptrdiff_t>(after - rows_.begin() - 2, 0, std::ssize(rows_) - 4);
    // Neville's scheme, with the derivative carried along.
    std::array<double, 4> values{first[0][column], first[1][column], first[2][column], first[3][column]};
    std::array<double, 4> slopes{};
    for (int order = 1; order < 4; ++order) {
        for (int i = 0; i + order < 4; ++i) {
            const double left = first[i][0];
            const double right = first[i + order][0];
            slopes.at(i) =
                (values.at(i + 1) - values.at(i) + (time - left) * slopes.at(i + 1) + (right - time) * slopes.at(i)) /
                (right - left);
            values.at(i) = ((time - left) * values.at(i + 1) + (right - time) * values.at(i)) / (right - left);
        }
    }
    return {values[0], slopes[0]};
}

Value Waveforms::stored(double from) const {
    Value columns = Value::record();
    for (const auto& [name, column] : columns_) {
        columns.set(name, column);
    }
    Value rows = Value::list();
    for (std::size_t i = 0; i < rows_.size(); ++i) {
        if (rows_[std::min(i + 3, rows_.size() - 1)][0] >= from) {
            rows.push_back(rows_[i]);
        }
    }
    return Value::list({columns, rows});
}

Waveforms Waveforms::restored(const Value& stored) {
    Waveforms waveforms;
    for (std::size_t i = 0; i < stored[0].keys().size(); ++i) {
        waveforms.columns_[stored[0].keys()[i]] = static_cast<std::size_t>(stored[0].items()[i].number());
    }
    std::ranges::transform(stored[1].items(), std::back_inserter(waveforms.rows_), sim::numbers_of);
    return waveforms;
}

void WaveformWatch::begin(std::vector<std::string> names) {
    kept_ = {sim::vector_index(names, "time").value()};
    for (std::size_t i = 0; i < names.size(); ++i) {
        const bool is_current = names[i].find("#branch") != std::string::npos;
        if (i != kept_[0] && (is_current || names[i].find_first_of("#@") == std::string::npos)) {
            waveforms.columns_[is_current ? names[i] : nodes_of(names[i]).front()] = kept_.size();
            kept_.push_back(i);
        }
    }
    if (next_ != nullptr) {
        next_->begin(std::move(names));
    }
}

void WaveformWatch::see(std::span<const double> real, std::span<const double> imaginary) {
    std::deque<std::vector<double>>& rows = waveforms.rows_;
    const double time = real[kept_[0]];
    if (rows.empty() || time > rows.back()[0]) {
        std::vector<double>& row = rows.emplace_back(kept_.size());
        std::ranges::transform(kept_, row.begin(), [&](std::size_t index) { return real[index]; });
    }
    while (rows.front()[0] < time - length_) {
        rows.pop_front();
    }
    if (next_ != nullptr) {
        next_->see(real, imaginary);
    }
}

} // namespace linkspice::characterize
