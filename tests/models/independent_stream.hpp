#pragma once

#include "support/files.hpp"

#include "linkspice/models/parts/displayport/audio_packets.hpp"
#include "linkspice/sim/program.hpp"

#include <sstream>
#include <vector>

namespace linkspice::test {

/// The corpus's DisplayPort stream, which another project's source made, and what its index says is in it.
struct IndependentStream {
    static constexpr models::displayport::VideoFormat format{{1280, 110, 40, 1650, true}, {16, 5, 5, 46, true}, {}};

    static models::displayport::PixelWord pixel(const models::displayport::VideoFormat& /*format*/, int x, int y,
                                                std::uint64_t /*frame*/) {
        return models::displayport::pixel_word((x & 255) << 4, (y & 255) << 4, ((x ^ y) & 255) << 4);
    }

    /// The index counts the samples from 1.
    static models::displayport::SoundWord sound(std::uint64_t sample) {
        return models::displayport::sound_word(331 * (sample + 1) << 8U, 7919 * (sample + 1) << 8U);
    }

    /// Empty without the corpus.
    static std::vector<models::displayport::LaneSymbols> symbols() {
        std::vector<models::displayport::LaneSymbols> rows;
        if (!corpus_folder().empty()) {
            const std::string file = corpus_folder() / "displayport" / "two_lanes_audio.txt.gz";
            std::istringstream text(sim::run_program({{"gzip", "-dc", file}}).output);
            for (models::displayport::LaneSymbols row{}; text >> std::hex >> row[0] >> row[1];) {
                rows.push_back(row);
            }
        }
        return rows;
    }
};

} // namespace linkspice::test
