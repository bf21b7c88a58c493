#pragma once

#include <vector>

namespace linkspice::analysis {

/// Phase noise at some offsets, joined by straight lines in dB over log frequency. The first and the last line go on
/// beyond the table, unless they rise with the offset: then it is level there.
class NoiseTable {
public:
    NoiseTable() = default;
    /// At least two rising offsets, with their dBc/Hz.
    NoiseTable(std::vector<double> offsets, const std::vector<double>& levels);

    [[nodiscard]] bool empty() const { return offsets_.empty(); }
    [[nodiscard]] const std::vector<double>& offsets() const { return offsets_; }
    /// As a ratio per hertz.
    [[nodiscard]] double at(double offset) const;
    [[nodiscard]] double integral(double from, double to) const;

private:
    /// The power law that holds below each offset, and then that above the last.
    struct Piece {
        double offset;
        double level;
        double exponent;
    };

    std::vector<double> offsets_;
    std::vector<Piece> pieces_;
};

} // namespace linkspice::analysis
