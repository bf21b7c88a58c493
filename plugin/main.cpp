// The five functions that ngspice looks up in a code-model library, one for `linkspice symbols`, and the two of
// core/event_handover.hpp.

#include "linkspice/models/interface/device_outline.hpp"
#include "linkspice/plugin/event_queue.hpp"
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

void linkspice_offer_events(const linkspice::EventHandover* offer) {
    linkspice::plugin::event_queue.offer(offer);
}

void linkspice_run_events(double until) {
    linkspice::plugin::run_own_events(until);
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
