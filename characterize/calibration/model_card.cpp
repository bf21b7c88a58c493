#include "linkspice/characterize/calibration/model_card.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace linkspice::characterize {

ModelCard& ModelCard::put(Setting setting) {
    const auto known = std::ranges::find(settings_, setting.parameter, &Setting::parameter);
    (known == settings_.end() ? settings_.emplace_back() : *known) = std::move(setting);
    return *this;
}

ModelCard& ModelCard::set(const std::string& parameter, const std::string& expression) {
    return put({parameter, {expression}});
}

ModelCard& ModelCard::set(const std::string& parameter, double value) {
    return put({parameter, {fmt::format("{:.6g}", value)}, {value}});
}

ModelCard& ModelCard::set(const std::string& parameter, const std::vector<double>& values, int digits) {
    Setting setting{parameter, {}, values};
    for (std::size_t i = 0; i < values.size(); ++i) {
        setting.words.push_back(
            fmt::format("{}{:.{}g}{}", i == 0 ? "[" : "", values[i], digits, i + 1 == values.size() ? "]" : ""));
    }
    return values.empty() ? *this : put(std::move(setting));
}

ModelCard& ModelCard::add(const ModelCard& other, const std::string& prefix, const std::vector<std::string>& prefixed) {
    for (Setting setting : other.settings_) {
        setting.parameter.insert(0, std::ranges::count(prefixed, setting.parameter) > 0 ? prefix : "");
        put(std::move(setting));
    }
    return *this;
}

ModelCard& ModelCard::remove(const std::string& parameter) {
    std::erase_if(settings_, [&](const Setting& setting) { return setting.parameter == parameter; });
    return *this;
}

ModelCard ModelCard::named(const std::string& name, const std::string& device) const {
    return ModelCard(name, device.empty() ? device_ : device).add(*this);
}

std::vector<double> ModelCard::numbers(const std::string& parameter) const {
    const auto found = std::ranges::find(settings_, parameter, &Setting::parameter);
    return found == settings_.end() ? std::vector<double>() : found->numbers;
}

std::string ModelCard::text() const {
    constexpr std::size_t widest = 118;
    std::string text = fmt::format(".model {} {}(", name_, device_);
    for (const Setting& setting : settings_) {
        for (std::size_t i = 0; i < setting.words.size(); ++i) {
            const std::string word = (i == 0 ? setting.parameter + "=" : "") + setting.words[i];
            const std::size_t used = text.size() - (text.rfind('\n') + 1);
            text += setting.words[i].starts_with('[') || used + 1 + word.size() > widest ? "\n+" : "";
            text += (text.back() == '(' ? "" : " ") + word;
        }
    }
    return text + ")\n";
}

} // namespace linkspice::characterize
