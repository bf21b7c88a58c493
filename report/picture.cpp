#include "linkspice/report/picture.hpp"

#include <png.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <stdexcept>

namespace linkspice::report {
namespace {

constexpr int shades = 255; // the palette's first entry is the blank

using Stops = std::array<std::array<double, 3>, 5>;
using Palette = std::array<std::array<std::uint8_t, 4>, shades + 1>;

// Both ramps get lighter all the way, so they survive grey print and colour blindness.
// The rare hits that close an eye are the darkest on the white page.
constexpr Stops density_stops{{{24, 32, 128}, {112, 40, 168}, {204, 62, 118}, {246, 140, 52}, {250, 228, 60}}};
constexpr Stops fraction_stops{{{178, 42, 48}, {208, 98, 58}, {224, 152, 76}, {204, 196, 112}, {160, 220, 176}}};

Palette palette_of(const Stops& stops) {
    Palette palette{};
    for (int shade = 0; shade < shades; ++shade) {
        const double place = shade * (stops.size() - 1.0) / (shades - 1);
        const std::size_t below = std::min(static_cast<std::size_t>(place), stops.size() - 2);
        for (std::size_t c = 0; c < 3; ++c) {
            palette[shade + 1][c] = std::lround(std::lerp(stops[below][c], stops[below + 1][c], place - below));
        }
        palette[shade + 1][3] = 255;
    }
    return palette;
}

std::string base64(std::span<const std::uint8_t> bytes) {
    constexpr std::string_view digits = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
    std::string text;
    for (std::size_t i = 0; i < bytes.size(); i += 3) {
        const std::size_t count = std::min<std::size_t>(3, bytes.size() - i);
        std::uint32_t group = 0;
        for (std::size_t k = 0; k < 3; ++k) {
            group = group << 8U | (k < count ? bytes[i + k] : 0U);
        }
        for (std::size_t k = 0; k < 4; ++k) {
            text += k <= count ? digits[group >> (18 - 6 * k) & 63U] : '=';
        }
    }
    return text;
}

/// A negative `stride` takes the rows from the bottom.
std::string png_address(png_image png, const std::vector<std::uint8_t>& pixels, png_int_32 stride,
                        const void* palette) {
    png.version = PNG_IMAGE_VERSION;
    png.flags = PNG_IMAGE_FLAG_FAST;
    png_alloc_size_t size = PNG_IMAGE_PNG_SIZE_MAX(png);
    std::vector<std::uint8_t> file(size);
    if (png_image_write_to_memory(&png, file.data(), &size, 0, pixels.data(), stride, palette) == 0) {
        throw std::runtime_error(std::string("libpng: ") + png.message);
    }
    return "data:image/png;base64," + base64({file.data(), size});
}

/// `pixels` are row by row from the bottom.
std::string png_address(const std::vector<std::uint8_t>& pixels, std::size_t width, const Palette& palette) {
    return png_address({.width = static_cast<png_uint_32>(width),
                        .height = static_cast<png_uint_32>(pixels.size() / width),
                        .format = PNG_FORMAT_RGBA_COLORMAP,
                        .colormap_entries = shades + 1},
                       pixels, -static_cast<png_int_32>(width), palette.data());
}

std::string true_colour_address(const Image& image) {
    std::vector<std::uint8_t> pixels;
    for (const double cell : image.cells) {
        const bool shown = cell >= 0 && cell <= 0xFFFFFF;
        const std::uint32_t rgba = shown ? static_cast<std::uint32_t>(cell) << 8U | 0xFFU : 0;
        for (const unsigned shift : {24, 16, 8, 0}) {
            pixels.push_back(static_cast<std::uint8_t>(rgba >> shift));
        }
    }
    return png_address({.width = static_cast<png_uint_32>(image.x_edges.size() - 1),
                        .height = static_cast<png_uint_32>(image.y_edges.size() - 1),
                        .format = PNG_FORMAT_RGBA},
                       pixels, 0, nullptr);
}

} // namespace

Picture picture_of(const Image& image) {
    if (image.scale == Image::Scale::colour) {
        return {.cells = true_colour_address(image)};
    }
    const bool density = image.scale == Image::Scale::density;
    Picture picture{.top = density ? 2.0 : 1.0};
    for (const double cell : image.cells) {
        picture.top = density && std::isfinite(cell) ? std::max(picture.top, cell) : picture.top;
    }
    const double per_log = 1 / std::log(std::max(picture.top, 2.0));
    std::vector<std::uint8_t> pixels(image.cells.size());
    for (std::size_t i = 0; i < pixels.size(); ++i) {
        const double cell = image.cells[i];
        if (density ? cell > 0 : !std::isnan(cell)) {
            const double place = std::clamp(density ? std::log(cell) * per_log : cell, 0.0, 1.0);
            pixels[i] = static_cast<std::uint8_t>(1 + place * (shades - 1));
        }
    }
    std::vector<std::uint8_t> ramp(shades);
    for (int shade = 0; shade < shades; ++shade) {
        ramp[shade] = shade + 1;
    }
    const Palette palette = palette_of(density ? density_stops : fraction_stops);
    picture.cells = png_address(pixels, image.x_edges.size() - 1, palette);
    picture.key = png_address(ramp, 1, palette);
    return picture;
}

} // namespace linkspice::report
