#include "linkspice/analysis/crossings.hpp"
#include "linkspice/core/error.hpp"
#include "linkspice/measure/counted.hpp"
#include "linkspice/measure/measurement.hpp"
#include "linkspice/measure/stretch.hpp"
#include "linkspice/models/parts/displayport/test_content.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <map>
#include <optional>

namespace linkspice::measure {
namespace {

namespace dp = models::displayport;

const struct : ResultKeys {
    Key pixels = key("pixels", "pixels that were sent");
    Key wrong_pixels = key("wrong_pixels", "those that were shown wrong or not at all");
    Key missing_pixels = key("missing_pixels", "those that were not shown at all");
    Key stray_pixels = key("stray_pixels", "pixels that were shown outside the picture");
    Key frames = key("frames", "frames that were checked, in whole or in part");
    Key wrong_frames = key("wrong_frames", "those with a wrong pixel");
    Key pixel_rate_hz = key("pixel_rate_hz", "mean frequency of the clock, from the first shown pixel to the last");
    Key h_total = key("h_total", "most common number of clocks from one Hsync to the next");
} picture_key{};

/// A frame as a display would show it.
struct Screen {
    static constexpr dp::PixelWord not_shown = std::numeric_limits<dp::PixelWord>::max();
    static constexpr dp::PixelWord not_checked = not_shown - 1;

    std::vector<dp::PixelWord> pixels;
    std::vector<bool> wrong;
};

/// The levels at each rising edge of the clock.
struct Raster {
    std::vector<double> times;
    std::vector<std::uint64_t> pixel;
    std::vector<std::uint64_t> enable;
    std::vector<std::uint64_t> vsync;
};

struct Shown {
    std::map<std::size_t, Screen> frames;
    std::size_t stray = 0;
    std::size_t first = 0; ///< Clocks, of the first and the last pixel.
    std::size_t last = 0;
};

/// An edge of Vsync ends a frame, and each pulse of DE is a line. The frame is the one that the source last began.
Shown shown_frames(const Raster& raster, const std::vector<double>& sent, const dp::VideoFormat& format, double from) {
    const auto width = static_cast<std::size_t>(format.h.active);
    const auto height = static_cast<std::size_t>(format.v.active);
    Shown shown;
    Screen* screen = nullptr;
    std::size_t x = 0;
    std::size_t lines = 0;
    for (std::size_t i = 1; i < raster.times.size(); ++i) {
        lines = raster.vsync[i] != raster.vsync[i - 1] ? 0 : lines;
        if (raster.enable[i] == 0) {
            continue;
        }
        if (lines == 0) {
            const std::size_t begun = std::ranges::upper_bound(sent, raster.times[i]) - sent.begin();
            screen = begun == 0 ? nullptr : &shown.frames[(begun - 1) / height];
        }
        if (lines == 0 || raster.enable[i - 1] == 0) {
            ++lines;
            x = 0;
        }
        if (screen != nullptr && x < width && lines <= height) {
            screen->pixels.resize(width * height, Screen::not_shown);
            dp::PixelWord& place = screen->pixels[(lines - 1) * width + x];
            // What is shown twice counts as wrong if either was.
            place = place == Screen::not_shown || place == raster.pixel[i] ? raster.pixel[i] : 0;
        } else {
            shown.stray += raster.times[i] >= from ? 1 : 0;
        }
        ++x;
        shown.first = shown.first == 0 ? i : shown.first;
        shown.last = i;
    }
    return shown;
}

/// The lines that began in the stretch, but for those that may still be on their way at its end.
std::pair<std::size_t, std::size_t> lines_due(const std::vector<double>& sent, double from, double end) {
    constexpr double lines_in_flight = 3;
    double period = std::numeric_limits<double>::infinity();
    for (std::size_t line = 1; line < sent.size(); ++line) {
        period = std::min(period, sent[line] - sent[line - 1]);
    }
    return {std::ranges::lower_bound(sent, from) - sent.begin(),
            std::ranges::upper_bound(sent, end - lines_in_flight * period) - sent.begin()};
}

std::optional<double> commonest_period(const std::vector<std::uint64_t>& levels) {
    std::map<std::size_t, std::size_t> counts;
    std::size_t rose = 0;
    for (std::size_t i = 1; i < levels.size(); ++i) {
        if (levels[i] > levels[i - 1]) {
            counts[i - rose] += rose > 0 ? 1 : 0;
            rose = i;
        }
    }
    const auto most = std::ranges::max_element(counts, {}, [](const auto& entry) { return entry.second; });
    return most == counts.end() || most->second == 0 ? std::nullopt : std::optional<double>(most->first);
}

/// A large frame is thinned, and a cell is then marked if any of its pixels is wrong.
Plot plot_of_screen(const Screen& screen, const dp::VideoFormat& format, std::string title, bool marks) {
    constexpr int most_cells = 480;
    constexpr double red = 0xFF0000;
    const int width = format.h.active;
    const int height = format.v.active;
    const int stride = (std::max(width, height) + most_cells - 1) / most_cells;
    const auto edges = [&](int length) {
        std::vector<double> list;
        for (int edge = 0; edge < length + stride; edge += stride) {
            list.push_back(std::min(edge, length));
        }
        return list;
    };
    Image image{"Colour", edges(width), edges(height), {}, Image::Scale::colour};
    const std::size_t columns = image.x_edges.size() - 1;
    image.cells.resize(columns * (image.y_edges.size() - 1), std::nan(""));
    for (int y = 0; y < height; ++y) {
        for (int x = 0; x < width; ++x) {
            const std::size_t at = static_cast<std::size_t>(y) * width + x;
            double& cell = image.cells[y / stride * columns + x / stride];
            if (marks && screen.wrong[at]) {
                cell = red;
            } else if (std::isnan(cell) && screen.pixels[at] != Screen::not_checked) {
                const dp::PixelWord partner = screen.pixels[at - x + std::min(x ^ 1, width - 1)];
                const std::uint32_t colour =
                    screen.pixels[at] == Screen::not_shown
                        ? 0
                        : dp::colour_of(format.pixel.encoding, screen.pixels[at], partner, x % 2 == 1);
                // Green stands for the brightness, in pale greys.
                cell = marks ? 0x010101 * (160 + (colour >> 8U & 0xFFU) / 3) : colour;
            }
        }
    }
    return {.title = std::move(title), .x = {"Pixel"}, .y = {"Line"}, .image = std::move(image)};
}

dp::VideoFormat format_in(const Options& options) {
    const std::string encoding = options.text("encoding");
    const dp::PixelFormat pixel{encoding == "rgb" || encoding == "0"        ? dp::Encoding::rgb
                                : encoding == "ycbcr422" || encoding == "1" ? dp::Encoding::ycbcr422
                                                                            : dp::Encoding::ycbcr444,
                                static_cast<int>(options.integer("depth"))};
    if (pixel.depth % 2 != 0) {
        throw InputError(fmt::format("picture: depth must be 6, 8, 10 or 12, not {}", pixel.depth));
    }
    return {{static_cast<int>(options.integer("width"))}, {static_cast<int>(options.integer("height"))}, pixel};
}

struct PixelCounts {
    std::size_t checked = 0;
    std::size_t wrong = 0;
    std::size_t missing = 0;
};

/// Marks the screen's wrong pixels, and those outside the lines from `first` to before `end`.
PixelCounts check_screen(Screen& screen, const dp::VideoFormat& format, std::size_t frame, std::size_t first,
                         std::size_t end) {
    const std::size_t width = format.h.active;
    screen.pixels.resize(width * format.v.active, Screen::not_shown);
    screen.wrong.resize(screen.pixels.size());
    PixelCounts counts;
    for (std::size_t at = 0; at < screen.pixels.size(); ++at) {
        const std::size_t line = frame * format.v.active + at / width;
        if (line < first || line >= end) {
            screen.pixels[at] = Screen::not_checked;
            continue;
        }
        screen.wrong[at] = screen.pixels[at] !=
                           dp::test_card(format, static_cast<int>(at % width), static_cast<int>(at / width), frame);
        ++counts.checked;
        counts.wrong += screen.wrong[at] ? 1 : 0;
        counts.missing += screen.pixels[at] == Screen::not_shown ? 1 : 0;
    }
    return counts;
}

void set_clock_figures(Result& result, const Raster& raster, const Shown& shown, const SignalPointer& hsync) {
    const double span = shown.last > shown.first ? raster.times[shown.last] - raster.times[shown.first] : 0;
    result.set_or(picture_key.pixel_rate_hz,
                  span > 0 ? std::optional(static_cast<double>(shown.last - shown.first) / span) : std::nullopt,
                  "no pixels were shown");
    result.set_or(picture_key.h_total, commonest_period(words_at(*hsync, raster.times)), "Hsync has no two pulses");
}

Result measure_picture(const Recording& recording, const Options& options, Detail detail) {
    const dp::VideoFormat format = format_in(options);
    const Stretch stretch(recording, options);
    const SignalPointer count = stretch.find(options.text("sent"));
    const std::vector<double> sent = times_of_counts(*count, "picture");
    Raster raster{analysis::find_crossings(*stretch.find(options.text("clock"))).edges.rising()};
    raster.pixel = words_at(*stretch.find(options.text("signal")), raster.times);
    raster.enable = words_at(*stretch.find(options.text("de")), raster.times);
    raster.vsync = words_at(*stretch.find(options.text("vsync")), raster.times);
    Shown shown = shown_frames(raster, sent, format, stretch.start_of(*count));
    const auto [first, end] = lines_due(sent, stretch.start_of(*count), count->stop());

    PixelCounts all;
    PixelCounts worst;
    std::size_t worst_frame = 0;
    std::size_t frames = 0;
    std::size_t wrong_frames = 0;
    for (std::size_t frame = first / format.v.active; first < end && frame * format.v.active < end; ++frame) {
        const PixelCounts own = check_screen(shown.frames[frame], format, frame, first, end);
        all = {all.checked + own.checked, all.wrong + own.wrong, all.missing + own.missing};
        ++frames;
        wrong_frames += own.wrong > 0 ? 1 : 0;
        if (std::pair(own.wrong, own.checked) > std::pair(worst.wrong, worst.checked)) {
            worst = own;
            worst_frame = frame;
        }
    }

    Result result{.title = "Picture"};
    result.set(picture_key.pixels, all.checked);
    if (all.checked == 0) {
        result.verdict = "No pixel could be checked.";
        result.unmeasured({picture_key.wrong_pixels, picture_key.missing_pixels},
                          "the source sent no whole line in the stretch");
    } else {
        result.verdict = all.wrong == 0 ? fmt::format("All {} pixels are right.", all.checked)
                                        : fmt::format("{} of {} pixels are wrong.", all.wrong, all.checked);
        result.verdict += all.missing > 0 ? fmt::format(" {} of them were not shown at all.", all.missing) : "";
        result.set(picture_key.wrong_pixels, all.wrong);
        result.set(picture_key.missing_pixels, all.missing);
    }
    result.verdict += shown.stray > 0 ? fmt::format(" {} pixels were shown outside the picture.", shown.stray) : "";
    if (all.missing == all.checked || shown.stray > 0) {
        result.passed = false;
    }
    result.set(picture_key.stray_pixels, shown.stray);
    result.set(picture_key.frames, frames);
    result.set(picture_key.wrong_frames, wrong_frames);
    set_clock_figures(result, raster, shown, stretch.find(options.text("hsync")));
    if (detail == Detail::with_plots && all.checked > 0) {
        result.plots.push_back(plot_of_screen(shown.frames[worst_frame], format, "Received picture", false));
        result.plots.back().caption = fmt::format("Frame {} of the source{}.", worst_frame + 1,
                                                  worst.wrong > 0 ? ", which has the most wrong pixels" : "");
        if (worst.wrong > 0) {
            result.plots.push_back(plot_of_screen(shown.frames[worst_frame], format, "Wrong pixels", true));
            result.plots.back().caption = fmt::format("Its {} wrong pixels are red.", worst.wrong);
        }
    }
    return result;
}

OptionSpec picture_signal(std::string name, std::string meaning) {
    return {.name = std::move(name), .type = OptionType::signal, .meaning = std::move(meaning), .required = true};
}

OptionSpec picture_size(std::string name, std::string meaning, std::string fallback, Range range) {
    return {.name = std::move(name),
            .type = OptionType::integer,
            .meaning = std::move(meaning),
            .fallback = std::move(fallback),
            .range = range};
}

const Registered<Measurement> picture_measurement{{
    .kind = "picture",
    .summary = "Check every pixel of ls_dp_framer's test card at the end of a DisplayPort link, and show the picture",
    .options = std::vector<OptionSpec>{picture_signal("signal", "the pixels, as ls_dp_deframer gives them"),
                                       picture_signal("clock", "the video clock, whose rising edge samples"),
                                       picture_signal("de", "high during the visible pixels"),
                                       picture_signal("hsync", "horizontal sync"),
                                       picture_signal("vsync", "vertical sync"),
                                       picture_signal("sent", "the `lines` of ls_dp_framer"),
                                       picture_size("width", "visible pixels of a line", "128", from_to(1, 8192)),
                                       picture_size("height", "visible lines of a frame", "48", from_to(1, 8192)),
                                       picture_size("depth", "bits of a component", "8", from_to(6, 12)),
                                       {.name = "encoding",
                                        .type = OptionType::text,
                                        .meaning = "of the pixels, by name or by its number in a netlist",
                                        .fallback = "rgb",
                                        .choices = {"rgb", "ycbcr422", "ycbcr444", "0", "1", "2"}}} +
               Stretch::options(),
    .keys = picture_key.all,
    .measure = measure_picture,
    .fails = "no pixel was sent or none was shown, or if pixels were shown outside the picture. Wrong pixels fail only "
             "a spec",
}};

} // namespace
} // namespace linkspice::measure
