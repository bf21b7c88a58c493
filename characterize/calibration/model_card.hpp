#pragma once

#include <string>
#include <vector>

namespace linkspice::characterize {

/// A `.model`, wrapped into short lines.
class ModelCard {
public:
    ModelCard(std::string name, std::string device) : name_(std::move(name)), device_(std::move(device)) {}

    /// A parameter that is set again keeps its place. Numbers get six digits unless more are asked for.
    ModelCard& set(const std::string& parameter, const std::string& expression);
    ModelCard& set(const std::string& parameter, double value);
    ModelCard& set(const std::string& parameter, const std::vector<double>& values, int digits = 6);
    /// Takes over another card's parameters. `prefix` goes before those that are in `prefixed`.
    ModelCard& add(const ModelCard& other, const std::string& prefix = "",
                   const std::vector<std::string>& prefixed = {});
    ModelCard& remove(const std::string& parameter);
    /// The same parameters under another name, and for another device if one is given.
    [[nodiscard]] ModelCard named(const std::string& name, const std::string& device = "") const;

    /// Empty if the parameter is not set, or is an expression.
    [[nodiscard]] std::vector<double> numbers(const std::string& parameter) const;
    [[nodiscard]] std::string text() const;

private:
    struct Setting {
        std::string parameter;
        std::vector<std::string> words;
        std::vector<double> numbers;
    };

    ModelCard& put(Setting setting);

    std::string name_;
    std::string device_;
    std::vector<Setting> settings_;
};

} // namespace linkspice::characterize
