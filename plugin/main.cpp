// The five functions that ngspice looks up in a code-model library, and one for `linkspice symbols`.

#include "linkspice/models/interface/device_outline.hpp"
#include "linkspice/plugin/library.hpp"

#pragma GCC visibility push(default)
extern "C" {

int* CMdevNum() {
    return &linkspice::plugin::device_table().count;
}

void* CMdevs() {
    return linkspice::plugin::device_table().descriptors.data();
}

int* CMudnNum() {
    static int no_node_types = 0;
    return &no_node_types;
}

void* CMudns() {
    return nullptr;
}

void* CMgetCoreItfPtr() {
    return static_cast<void*>(&linkspice::plugin::host_services);
}

const char* linkspice_device_outlines() {
    static std::string text;
    text.clear();
    for (const auto& type : linkspice::models::all_devices()) {
        text += outline_text(outline_of(type));
    }
    return text.c_str();
}
}
#pragma GCC visibility pop
