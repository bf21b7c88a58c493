#include "linkspice/tooling/verilog/module_outline.hpp"

#include "linkspice/core/error.hpp"

#include <boost/property_tree/detail/rapidxml.hpp>
#include <fmt/core.h>

#include <cstdint>
#include <cstdlib>
#include <map>
#include <set>
#include <utility>

namespace linkspice::tooling {
namespace {

namespace rapidxml = boost::property_tree::detail::rapidxml;
using XmlNode = rapidxml::xml_node<char>;
using SignalNames = std::set<std::string>;

std::string attribute_of(const XmlNode* node, const char* name) {
    const auto* found = node != nullptr ? node->first_attribute(name) : nullptr;
    return found != nullptr ? found->value() : "";
}

/// The elements of that name, at any depth from this one down. With no name, its children.
std::vector<const XmlNode*> elements_in(const XmlNode* node, std::string_view name = "") {
    if (node == nullptr || (!name.empty() && node->name() == name)) {
        return std::vector<const XmlNode*>(node != nullptr ? 1 : 0, node);
    }
    std::vector<const XmlNode*> found;
    for (const XmlNode* child = node->first_node(); child != nullptr; child = child->next_sibling()) {
        const std::vector<const XmlNode*> inner = name.empty() ? std::vector{child} : elements_in(child, name);
        found.insert(found.end(), inner.begin(), inner.end());
    }
    return found;
}

void add_signals_in(const XmlNode* node, SignalNames& names) {
    for (const XmlNode* reference : elements_in(node, "varref")) {
        names.insert(attribute_of(reference, "name"));
    }
}

class VerilatorXml {
public:
    explicit VerilatorXml(std::string xml) : text_(std::move(xml)) {
        document_.parse<0>(text_.data());
        for (const XmlNode* table : elements_in(&document_, "typetable")) {
            for (const XmlNode* type : elements_in(table)) {
                types_[attribute_of(type, "id")] = type;
            }
        }
        for (const XmlNode* file : elements_in(&document_, "file")) {
            files_[attribute_of(file, "id")] = attribute_of(file, "filename");
        }
        for (const XmlNode* each : elements_in(&document_, "module")) {
            modules_[attribute_of(each, "name")] = each;
            top_ = attribute_of(each, "topModule") == "1" ? each : top_;
        }
    }

    ModuleOutline outline() {
        std::map<int, VerilogPort> ports;
        for (const XmlNode* variable : elements_in(top_)) {
            if (const std::string place = attribute_of(variable, "pinIndex"); !place.empty()) {
                ports[std::stoi(place)] = port_of(variable);
            }
        }
        ModuleOutline outline;
        for (const auto& [place, port] : ports) {
            outline.ports.push_back(port);
        }
        for (const auto& [id, file] : files_) {
            if (!file.starts_with('<')) {
                outline.files.emplace_back(file);
            }
        }
        return outline;
    }

private:
    VerilogPort port_of(const XmlNode* variable) {
        const std::string name = attribute_of(variable, "name");
        const std::string direction = attribute_of(variable, "dir");
        const XmlNode* type = underlying(variable, "dtype_id");
        const std::size_t width = width_of(type);
        if (width == 0 || (direction != "input" && direction != "output")) {
            const std::string place = attribute_of(variable, "loc");
            const std::size_t comma = place.find(',');
            throw InputError(fmt::format("{}:{}: the port {} {}", files_[place.substr(0, comma)],
                                         place.substr(comma + 1, place.find(',', comma + 1) - comma - 1), name,
                                         width == 0 ? "is neither a packed vector nor a real; wrap the module in one "
                                                      "with plain ports"
                                                    : "must be an input or an output; split an inout in two"));
        }
        return {.name = name,
                .member = attribute_of(variable, "origName"),
                .is_output = direction == "output",
                .width = width,
                .is_signed = attribute_of(type, "signed") == "true",
                .is_real = attribute_of(type, "name") == "real",
                .is_clock = edge_signals(top_, false).contains(name),
                .is_reset = edge_signals(top_, true).contains(name)};
    }

    const XmlNode* underlying(const XmlNode* node, const char* key) {
        const XmlNode* type = types_[attribute_of(node, key)];
        const std::string_view kind = type != nullptr ? type->name() : "";
        return kind == "refdtype" || kind == "enumdtype" ? underlying(type, "sub_dtype_id") : type;
    }

    /// 0 for a type that is not packed.
    std::size_t width_of(const XmlNode* type) {
        const std::string_view kind = type != nullptr ? type->name() : "";
        std::size_t width = 0;
        if (kind == "basicdtype" && attribute_of(type, "name") != "string") {
            const auto end = [&](const char* side) {
                return std::strtol(attribute_of(type, side).c_str(), nullptr, 10);
            };
            width = std::labs(end("left") - end("right")) + 1;
        } else if (kind == "packarraydtype") {
            std::vector<std::int32_t> ends;
            for (const XmlNode* constant : elements_in(type, "const")) {
                const std::string text = attribute_of(constant, "name");
                ends.push_back(static_cast<std::int32_t>(std::stoul(text.substr(text.find('h') + 1), nullptr, 16)));
            }
            width = (std::abs(ends.at(0) - ends.at(1)) + 1) * width_of(underlying(type, "sub_dtype_id"));
        } else if (kind == "structdtype") {
            for (const XmlNode* member : elements_in(type, "memberdtype")) {
                width += width_of(underlying(member, "sub_dtype_id"));
            }
        }
        return width;
    }

    /// The signals of a module that reach the edge of an `always` block, through instances and assignments.
    const SignalNames& edge_signals(const XmlNode* scope, bool read_by_block) {
        const auto [known, is_new] = edge_signals_.try_emplace({scope, read_by_block});
        SignalNames& names = known->second;
        if (!is_new) {
            return names;
        }
        for (const XmlNode* block : elements_in(scope, "always")) {
            add_edges_of(block, read_by_block, names);
        }
        for (const XmlNode* instance : elements_in(scope, "instance")) {
            const SignalNames& inner = edge_signals(modules_[attribute_of(instance, "defName")], read_by_block);
            for (const XmlNode* pin : elements_in(instance, "port")) {
                add_signals_in(inner.contains(attribute_of(pin, "name")) ? pin : nullptr, names);
            }
        }
        for (std::size_t count = 0; std::exchange(count, names.size()) != names.size();) {
            for (const XmlNode* assignment : elements_in(scope, "contassign")) {
                const bool feeds = names.contains(attribute_of(assignment->last_node(), "name"));
                add_signals_in(feeds ? assignment : nullptr, names);
            }
        }
        return names;
    }

    static void add_edges_of(const XmlNode* block, bool read_by_block, SignalNames& names) {
        SignalNames read;
        for (const XmlNode* part : elements_in(block)) {
            add_signals_in(std::string_view(part->name()) == "sentree" ? nullptr : part, read);
        }
        const std::vector<const XmlNode*> items = elements_in(block, "senitem");
        for (const XmlNode* item : items) {
            const std::string edge = attribute_of(item, "edgeType");
            SignalNames signals;
            add_signals_in(edge == "POS" || edge == "NEG" || edge == "BOTH" ? item : nullptr, signals);
            for (const std::string& name : signals) {
                if ((items.size() > 1 && read.contains(name)) == read_by_block) {
                    names.insert(name);
                }
            }
        }
    }

    std::string text_;
    rapidxml::xml_document<char> document_;
    std::map<std::string, const XmlNode*> types_;
    std::map<std::string, const XmlNode*> modules_;
    std::map<std::string, std::string> files_;
    std::map<std::pair<const XmlNode*, bool>, SignalNames> edge_signals_;
    const XmlNode* top_ = nullptr;
};

} // namespace

ModuleOutline read_module_outline(const std::string& xml) {
    return VerilatorXml(xml).outline();
}

} // namespace linkspice::tooling
